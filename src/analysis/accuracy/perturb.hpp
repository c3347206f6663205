#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "model/ode/evaluate.hpp"
#include "simulation/simulate/subject.hpp"

namespace neurosweep::accuracy {

/// Changes a point slightly, without changing what kind of run it is.
class perturber {
public:
    explicit perturber(const simulate::subject& subject);

    /// Multiplies parameters and initial values by factors within `size` of 1. `pattern` chooses
    /// the factors, and a negative size gives the opposite change. A network is left as it is.
    void apply(simulate::point& at, double size, std::uint64_t pattern) const;

private:
    const model::system* system_;
    /// Those that are no switch, exponent, delay or time, where any change may be a large one.
    std::vector<std::size_t> parameters_;
    /// Those that move continuously, from a value that is not random.
    std::vector<std::size_t> variables_;
    std::vector<model::evaluator> initial_values_;
};

}  // namespace neurosweep::accuracy
