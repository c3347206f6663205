#include "model/ode/evaluate.hpp"

#include <algorithm>
#include <cmath>

namespace neurosweep::model {

namespace {

/// Beyond either end, the outermost segment goes on.
double interpolate(const table& in, double x, bool slope) {
    if (std::isnan(x)) return x;
    const auto segments = static_cast<double>(in.values.size() - 1);
    const double spacing = (in.high - in.low) / segments;
    const double position = (x - in.low) / spacing;
    const double segment = position > 0 ? std::min(std::floor(position), segments - 1) : 0;
    const auto i = static_cast<std::size_t>(segment);
    const double change = in.values[i + 1] - in.values[i];
    return slope ? change / spacing : in.values[i] + change * (position - segment);
}

}  // namespace

evaluator::evaluator(const graph& nodes, std::span<const expr> roots, std::vector<table> tables)
    : tables_(std::move(tables)) {
    const std::vector<expr> needed = reachable(nodes, roots);
    const auto position = [&](expr e) {
        return static_cast<expr>(std::lower_bound(needed.begin(), needed.end(), e) -
                                 needed.begin());
    };
    for (const expr e : needed) {
        node step = nodes[e];
        for (int i = 0; i < arity(step.kind); ++i) step.arguments[i] = position(step.arguments[i]);
        program_.push_back(step);
    }
    for (const expr root : roots) roots_.push_back(position(root));
}

std::vector<double> evaluator::operator()(const leaf_values& leaves) const {
    std::vector<double> values(program_.size());
    const auto value_of = [&](const node& n) {
        const auto [a, b, c] = n.arguments;
        // clang-format off
        switch (n.kind) {
            case op::number: return n.value;
            case op::time: return leaves.time;
            case op::parameter: return leaves.parameters[n.index];
            case op::variable: return leaves.variables[n.index];
            case op::delayed: return leaves.delayed[n.index];
            case op::random: return leaves.randoms[n.index];
            case op::table: return interpolate(tables_[n.index], values[a], false);
            case op::table_slope: return interpolate(tables_[n.index], values[a], true);
            default: return apply(n.kind, values[a], values[b], values[c]);
        }
        // clang-format on
    };
    for (std::size_t i = 0; i < program_.size(); ++i) values[i] = value_of(program_[i]);

    std::vector<double> results;
    results.reserve(roots_.size());
    for (const expr root : roots_) results.push_back(values[root]);
    return results;
}

}  // namespace neurosweep::model
