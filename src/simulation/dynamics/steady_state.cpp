#include "simulation/dynamics/steady_state.hpp"

#include <cmath>
#include <utility>

#include "simulation/dynamics/newton.hpp"
#include "simulation/dynamics/root_search.hpp"

namespace neurosweep::dynamics {

steady_state_solver::steady_state_solver(const model::system& system)
    : equations_(std::make_shared<steady_equations>(system)) {}

std::optional<std::vector<double>> steady_state_solver::nearest(
    std::span<const double> parameters, std::span<const double> guess) const {
    const std::vector<double> start(guess.begin(), guess.end());
    const newton_solver newton(*equations_, parameters, equations_->scales(parameters, start));
    if (const auto rough = newton.unscaled().solve(start)) {
        if (auto root = newton.confirm(rough->state)) return std::move(root->state);
    }

    // Newton's method stalls where a steady state has vanished in a fold.
    std::optional<std::vector<double>> best;
    double least = HUGE_VAL;
    for (auto& state : search_roots(*equations_, parameters, start, {})) {
        double distance = 0;
        for (std::size_t i = 0; i < state.size(); ++i) {
            distance += std::abs(state[i] - guess[i]) / newton.size_at(i, guess[i]);
        }
        if (distance >= least) continue;
        least = distance;
        best = std::move(state);
    }
    return best;
}

}  // namespace neurosweep::dynamics
