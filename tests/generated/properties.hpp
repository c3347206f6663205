#pragma once

#include "generated/run.hpp"

namespace neurosweep::generated {

/// What a set of models has covered, and how close it came to failing.
struct tally {
    std::map<std::string, int> counts;
    /// For each method: the greatest error as a fraction of the allowed one.
    std::map<std::string, double> closest;
    /// For each method with a fixed step: its order on each model without a switch in the rates.
    std::map<std::string, std::vector<double>> orders;
};

struct solved_model {
    random_model model;
    reference right;
};

/// The seed's first model that is well-posed. The others are counted, and checked for what holds
/// for any model.
solved_model well_posed_model(std::uint64_t seed, tally& seen);

/// Checks windows, bins and carried pieces on a cell whose spikes all fall on their edges. Throws a
/// violation.
void check_edges(std::uint64_t seed);

/// Checks that an adaptive method finds a pulse that a variable times. Throws a violation.
void check_pulse(std::uint64_t seed);

/// Checks every property on the seed's model. Throws a violation.
void check_model(std::uint64_t seed, tally& seen);

}  // namespace neurosweep::generated
