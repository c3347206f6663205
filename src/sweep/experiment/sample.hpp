#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "base/util/json.hpp"

namespace neurosweep::experiment {

enum class sampling { sobol, random, latin_hypercube };

/// For each name, `count` numbers in (0, 1). They are the same on every machine and in every
/// release, and but for a Latin hypercube a larger `count` begins with those of a smaller.
std::vector<std::vector<double>> sample_cube(sampling method, std::size_t count,
                                             const std::vector<std::string>& names,
                                             std::uint64_t seed);

/// Turns numbers that are uniform in (0, 1) into the distribution that a member of `over` gives.
std::vector<double> distribute(std::vector<double> fractions, const base::json& distribution,
                               std::vector<std::string>& warnings);

}  // namespace neurosweep::experiment
