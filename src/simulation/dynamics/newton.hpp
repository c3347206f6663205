#pragma once

#include <optional>
#include <span>
#include <vector>

#include "simulation/dynamics/steady_equations.hpp"

namespace neurosweep::dynamics {

struct newton_root {
    std::vector<double> state;
    /// False if the Jacobian is singular there, as on a line of steady states.
    bool isolated = true;
};

/// Newton's method, damped. If `held` is given, that one of the moving variables keeps its value
/// and its rate need not vanish.
std::optional<newton_root> newton(const steady_equations& equations,
                                  std::span<const double> parameters, std::vector<double> state,
                                  std::optional<std::size_t> held = {});

/// Whether two roots differ by no more than their error.
bool same_root(std::span<const double> a, std::span<const double> b);

}  // namespace neurosweep::dynamics
