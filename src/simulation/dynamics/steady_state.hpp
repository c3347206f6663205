#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "model/ode/system.hpp"

namespace neurosweep::dynamics {

class steady_equations;

/// Finds states at which every rate vanishes, with delayed terms at their present values, noise
/// at its mean and time at the start.
class steady_state_solver {
public:
    explicit steady_state_solver(const model::system& system);

    /// The steady state that Newton's method reaches from `guess`, or else the closest one that a
    /// wider search finds.
    std::optional<std::vector<double>> nearest(std::span<const double> parameters,
                                               std::span<const double> guess) const;

private:
    std::shared_ptr<const steady_equations> equations_;
};

}  // namespace neurosweep::dynamics
