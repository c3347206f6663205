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

/// Newton's method, damped, at one set of parameters. Every distance and tolerance is relative to
/// a variable's value plus its scale. The equations and the parameters must outlive it.
class newton_solver {
public:
    /// `scales` has the typical size of each of the model's variables.
    newton_solver(const steady_equations& equations, std::span<const double> parameters,
                  std::vector<double> scales);

    /// The same with every scale at 1, which trusts the units in which the model is written.
    /// Its roots must be confirmed.
    newton_solver unscaled() const;

    /// If `held` is given, that one of the moving variables keeps its value and its rate need not
    /// vanish.
    std::optional<newton_root> solve(std::vector<double> state,
                                     std::optional<std::size_t> held = {}) const;
    /// Checks a root that was found with other scales. One that is right to within rounding is
    /// returned unchanged, and any other serves as a starting point.
    std::optional<newton_root> confirm(const std::vector<double>& state) const;

    /// Whether two values of a variable differ by no more than a root's error.
    bool same_value(std::size_t variable, double a, double b) const;
    bool same_root(std::span<const double> a, std::span<const double> b) const;

    /// The size against which a change of this variable from `value` is large or small.
    double size_at(std::size_t variable, double value) const;
    double scale(std::size_t variable) const { return scales_[variable]; }

private:
    bool negligible(std::size_t variable, double change, double value, double tolerance) const;
    bool solves(const square_matrix& jacobian, const std::vector<double>& rates) const;

    const steady_equations& equations_;
    std::span<const double> parameters_;
    std::vector<double> scales_;
};

}  // namespace neurosweep::dynamics
