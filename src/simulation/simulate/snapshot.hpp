#pragma once

#include <optional>
#include <span>
#include <vector>

namespace neurosweep::simulate {

/// The end of a run, from which another can continue.
struct snapshot {
    std::vector<double> variables;
    /// Those of the run that ended.
    std::vector<double> parameters;
    /// For each variable, its values 0, 1, 2... times `spacing` before the end. Empty for a
    /// variable whose past the model does not read.
    std::vector<std::vector<double>> past;
    double spacing = 0;
    /// How many steps and events have drawn from the noise of the run's `random_key`.
    double noise_steps = 0;
    double noise_events = 0;
};

/// A snapshot as a list of numbers, which the store keeps so that a carried axis can resume.
std::vector<double> flatten(const snapshot& end);
/// Gives nothing if the numbers were not made by this version of flatten().
std::optional<snapshot> unflatten(std::span<const double> numbers);

}  // namespace neurosweep::simulate
