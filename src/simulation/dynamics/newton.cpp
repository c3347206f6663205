#include "simulation/dynamics/newton.hpp"

#include <cmath>
#include <utility>

namespace neurosweep::dynamics {

namespace {

constexpr int max_newton_steps = 80;
constexpr int max_halvings = 12;

/// Tolerances are relative, down to this magnitude.
constexpr double small_value = 0.01;

bool negligible(double change, double value, double tolerance) {
    return std::abs(change) <= tolerance * (std::abs(value) + small_value);
}

/// A singular system gives a step even where there is no solution.
bool solves(const square_matrix& jacobian, const std::vector<double>& rates) {
    for (std::size_t row = 0; row < rates.size(); ++row) {
        double scale = 0;
        for (std::size_t column = 0; column < rates.size(); ++column) {
            scale += std::abs(jacobian(row, column));
        }
        if (!(std::abs(rates[row]) <= 1e-7 * scale)) return false;
    }
    return true;
}

}  // namespace

std::optional<newton_root> newton(const steady_equations& equations,
                                  std::span<const double> parameters, std::vector<double> state,
                                  std::optional<std::size_t> held) {
    const std::vector<std::size_t>& moving = equations.moving();
    const std::size_t size = moving.size();
    if (size == 0) return newton_root{std::move(state)};
    const auto residual = [&](const std::vector<double>& at) {
        const std::vector<double> all = equations.rates(parameters, at);
        std::vector<double> rates(size);
        for (std::size_t i = 0; i < size; ++i) rates[i] = i == held ? 0 : all[moving[i]];
        return rates;
    };
    const auto length = [&](const std::vector<double>& step) {
        double squares = 0;
        for (std::size_t i = 0; i < size; ++i) {
            const double relative = step[i] / (1 + std::abs(state[moving[i]]));
            squares += relative * relative;
        }
        return squares;
    };

    std::vector<double> rates = residual(state);
    for (int iteration = 0; iteration < max_newton_steps; ++iteration) {
        square_matrix jacobian = equations.linearise(parameters, state).without_lags();
        for (std::size_t column = 0; held && column < size; ++column) {
            jacobian(*held, column) = column == *held ? 1 : 0;
        }
        const linear_solver solver(jacobian);
        const std::vector<double> step = solver.solve(rates);
        const double step_length = length(step);
        if (!std::isfinite(step_length)) return {};
        const auto moved = [&](double share) {
            std::vector<double> next = state;
            for (std::size_t i = 0; i < size; ++i) next[moving[i]] -= share * step[i];
            return next;
        };

        bool converged = true;
        for (std::size_t i = 0; i < size; ++i) {
            converged = converged && negligible(step[i], state[moving[i]], 1e-9);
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

bool same_root(std::span<const double> a, std::span<const double> b) {
    for (std::size_t i = 0; i < a.size(); ++i) {
        if (!negligible(a[i] - b[i], a[i], 1e-6)) return false;
    }
    return true;
}

}  // namespace neurosweep::dynamics
