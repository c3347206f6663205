#pragma once

#include <algorithm>
#include <cmath>
#include <random>
#include <vector>

#include "model/ode/evaluate.hpp"

namespace neurosweep::testing {

/// Values for a model's leaves.
struct leaves {
    double time = 0;
    std::vector<double> parameters, variables, delayed, randoms;

    model::leaf_values view() const { return {time, parameters, variables, delayed, randoms}; }

    double operator()(model::op kind, std::uint32_t index) const {
        if (kind == model::op::time) return time;
        if (kind == model::op::parameter) return parameters.at(index);
        if (kind == model::op::variable) return variables.at(index);
        return kind == model::op::delayed ? delayed.at(index) : randoms.at(index);
    }
};

struct estimate {
    double value = 0;
    /// How far the value moves when every operation errs by `rounding`.
    double spread = 0;
};

/// The plain tree's values, each with the error that rounding alone could cause in it.
inline std::vector<estimate> estimate_roots(const model::graph& graph,
                                            std::span<const model::expr> roots, const leaves& at,
                                            double rounding) {
    const std::vector<model::expr> order = model::reachable(graph, roots);
    std::vector<estimate> found(graph.size());
    for (const model::expr e : order) {
        const model::node& node = graph[e];
        if (model::arity(node.kind) == 0) {
            found[e].value =
                node.kind == model::op::number ? node.value : at(node.kind, node.index);
            // A single-precision kernel rounds the model's numbers.
            if (static_cast<float>(node.value) != node.value)
                found[e].spread = rounding * std::abs(node.value);
            continue;
        }
        std::array<double, 3> x{};
        for (int i = 0; i < model::arity(node.kind); ++i) x[i] = found[node.arguments[i]].value;
        const double value = model::apply(node.kind, x[0], x[1], x[2]);
        double spread = rounding * std::abs(value);
        for (int i = 0; i < model::arity(node.kind); ++i) {
            double worst = 0;
            for (const double sign : {-1, 1}) {
                std::array<double, 3> y = x;
                // A wider step than the error itself, so that rounding does not swallow it.
                y[i] += sign * 16 * found[node.arguments[i]].spread;
                const double change = std::abs(model::apply(node.kind, y[0], y[1], y[2]) - value);
                if (change > worst) worst = change;
            }
            spread += worst / 16;
        }
        found[e] = {value, std::isfinite(value) ? spread : 0};
    }
    std::vector<estimate> results;
    results.reserve(roots.size());
    for (const model::expr root : roots) results.push_back(found[root]);
    return results;
}

/// Seeded, so that a failure repeats.
class dice {
public:
    double between(double low, double high) {
        return low + (high - low) * std::generate_canonical<double, 53>(engine_);
    }
    /// Of either sign, with a size whose logarithm is uniform.
    double sized(double least, double most) {
        return pick({-1.0, 1.0}) * std::exp(between(std::log(least), std::log(most)));
    }
    std::uint32_t below(std::size_t count) { return static_cast<std::uint32_t>(engine_() % count); }
    template <typename T>
    T pick(std::initializer_list<T> choices) {
        return choices.begin()[below(choices.size())];
    }

private:
    std::mt19937_64 engine_{1};
};

}  // namespace neurosweep::testing
