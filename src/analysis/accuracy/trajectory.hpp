#pragma once

// A rough record of a whole run. Two of them show whether two runs stayed together, which measures
// such as a spike count cannot show.

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "sweep/experiment/plan.hpp"

namespace neurosweep::accuracy {

struct trajectory {
    static constexpr std::size_t times = 256;
    static constexpr std::size_t most_variables = 12;

    std::size_t signals = 1;
    /// For each time, one value for each signal.
    std::vector<double> values;

    /// The largest magnitude of a signal.
    double magnitude(std::size_t signal) const;
};

/// The mean distance between two runs, from one fraction of their length to another. It is that of
/// the signal where it is greatest, as a fraction of the signal's range.
double distance(const trajectory& a, const trajectory& b, double from = 0, double to = 1);

/// The signals to record: some of the model's variables, and those whose values are measured.
struct recorded_signals {
    explicit recorded_signals(const experiment::plan& plan);

    std::vector<std::string> names;
    /// For each field that is made from the values of one signal, its position in `names`.
    std::vector<std::optional<std::size_t>> of_field;
};

/// The same measures, whose records end with one more list of values: those of a trajectory.
std::unique_ptr<measure::measure_set> with_trajectory(const measure::measure_set& measures,
                                                      std::vector<std::string> signals);

}  // namespace neurosweep::accuracy
