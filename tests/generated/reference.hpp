#pragma once

#include <map>

#include "generated/random_model.hpp"

namespace neurosweep::generated {

/// The values of each field, by name, in the generator's units.
using field_values = std::map<std::string, std::vector<double>>;

/// Bounds on how a signal varies within the window.
struct variation {
    double slope = 0;
    double curvature = 0;
    /// The sum of its jumps, per unit time.
    double jumps = 0;
};

/// What a model's measures should give, from a solver that shares no code with the engine.
struct reference {
    /// Empty, or why no solver can be expected to agree with it.
    std::string ill_posed;
    field_values fields;
    /// For each measure.
    std::vector<variation> variations;
    /// How much a small error in the rates and thresholds grows in the results; at least 1.
    double gain = 1;
    /// As in margins.hpp.
    double margin = 0;
    double briefest = 0;
    /// The most events at one time.
    int longest_cascade = 0;
};

reference solve(const random_model& model);

}  // namespace neurosweep::generated
