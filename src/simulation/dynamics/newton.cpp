#include "simulation/dynamics/newton.hpp"

#include <cmath>
#include <utility>

namespace neurosweep::dynamics {

namespace {

constexpr int max_newton_steps = 80;
constexpr int max_halvings = 12;

constexpr double rounding_tolerance = 1e-12;
constexpr double step_tolerance = 1e-9;
constexpr double same_root_tolerance = 1e-6;
/// Tolerances are relative, down to this fraction of a variable's scale.
constexpr double small_value = 0.01;

}  // namespace

newton_solver::newton_solver(const steady_equations& equations, std::span<const double> parameters,
                             std::vector<double> scales)
    : equations_(equations), parameters_(parameters), scales_(std::move(scales)) {}

newton_solver newton_solver::unscaled() const {
    return {equations_, parameters_, std::vector<double>(scales_.size(), 1)};
}

double newton_solver::size_at(std::size_t variable, double value) const {
    return scales_[variable] + std::abs(value);
}

bool newton_solver::negligible(std::size_t variable, double change, double value,
                               double tolerance) const {
    return std::abs(change) <= tolerance * (std::abs(value) + small_value * scales_[variable]);
}

/// A singular system gives a step even where there is no solution.
bool newton_solver::solves(const square_matrix& jacobian, const std::vector<double>& rates) const {
    for (std::size_t row = 0; row < rates.size(); ++row) {
        double terms = 0;
        for (std::size_t column = 0; column < rates.size(); ++column) {
            terms += std::abs(jacobian(row, column)) * scales_[equations_.moving()[column]];
        }
        if (!(std::abs(rates[row]) <= 1e-7 * terms)) return false;
    }
    return true;
}

std::optional<newton_root> newton_solver::solve(std::vector<double> state,
                                                std::optional<std::size_t> held) const {
    const std::vector<std::size_t>& moving = equations_.moving();
    const std::size_t size = moving.size();
    if (size == 0) return newton_root{std::move(state)};
    const auto residual = [&](const std::vector<double>& at) {
        const std::vector<double> all = equations_.rates(parameters_, at);
        std::vector<double> rates(size);
        for (std::size_t i = 0; i < size; ++i) rates[i] = i == held ? 0 : all[moving[i]];
        return rates;
    };
    const auto length = [&](const std::vector<double>& step) {
        double squares = 0;
        for (std::size_t i = 0; i < size; ++i) {
            const double relative = step[i] / size_at(moving[i], state[moving[i]]);
            squares += relative * relative;
        }
        return squares;
    };

    std::vector<double> scales(size);
    for (std::size_t i = 0; i < size; ++i) scales[i] = scales_[moving[i]];

    std::vector<double> rates = residual(state);
    for (int iteration = 0; iteration < max_newton_steps; ++iteration) {
        square_matrix jacobian = equations_.linearise(parameters_, state).without_lags();
        for (std::size_t column = 0; held && column < size; ++column) {
            jacobian(*held, column) = column == *held ? 1 : 0;
        }
        const linear_solver solver(jacobian, scales);
        const std::vector<double> step = solver.solve(rates);
        const double step_length = length(step);
        if (!std::isfinite(step_length)) return {};
        const auto moved = [&](double fraction) {
            std::vector<double> next = state;
            for (std::size_t i = 0; i < size; ++i) next[moving[i]] -= fraction * step[i];
            return next;
        };

        bool converged = true;
        for (std::size_t i = 0; i < size; ++i) {
            converged =
                converged && negligible(moving[i], step[i], state[moving[i]], step_tolerance);
        }
        if (converged) {
            if (solver.singular() && !solves(jacobian, rates)) return {};
            return newton_root{moved(1), !solver.singular()};
        }

        // Progress is judged by the next step's length, which does not depend on the rates' units.
        for (int halvings = 0;; ++halvings) {
            if (halvings > max_halvings) return {};
            std::vector<double> next = moved(std::ldexp(1.0, -halvings));
            rates = residual(next);
            if (!(length(solver.solve(rates)) < step_length)) continue;
            state = std::move(next);
            break;
        }
    }
    return {};
}

std::optional<newton_root> newton_solver::confirm(const std::vector<double>& state) const {
    auto root = solve(state);
    if (!root) return {};
    for (std::size_t i = 0; i < state.size(); ++i) {
        if (!negligible(i, root->state[i] - state[i], state[i], rounding_tolerance)) return root;
    }
    return newton_root{state, root->isolated};
}

bool newton_solver::same_value(std::size_t variable, double a, double b) const {
    return negligible(variable, a - b, a, same_root_tolerance);
}

bool newton_solver::same_root(std::span<const double> a, std::span<const double> b) const {
    for (std::size_t i = 0; i < a.size(); ++i) {
        if (!same_value(i, a[i], b[i])) return false;
    }
    return true;
}

}  // namespace neurosweep::dynamics
