#pragma once

#include <span>
#include <vector>

#include "simulation/dynamics/equilibria.hpp"
#include "simulation/dynamics/steady_equations.hpp"

namespace neurosweep::dynamics {

/// The distinct steady states that Newton's method reaches from many starts, in order.
std::vector<std::vector<double>> search_roots(const steady_equations& equations,
                                              std::span<const double> parameters,
                                              const std::vector<double>& centre,
                                              const equilibrium_search& search);

}  // namespace neurosweep::dynamics
