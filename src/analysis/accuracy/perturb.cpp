#include "analysis/accuracy/perturb.hpp"

#include <algorithm>
#include <cmath>

#include "base/util/hash.hpp"

namespace neurosweep::accuracy {
namespace {

using model::op;

/// Whether a slight change to this argument can change the result by a jump, or make it undefined.
bool is_brittle(op kind, int argument) {
    switch (kind) {
        case op::floor:
        case op::less:
        case op::less_equal:
        case op::equal:
        case op::not_equal:
            return true;
        case op::power:
            return argument == 1;
        case op::select:
        case op::bessel_j:
        case op::bessel_y:
        case op::bessel_i:
            return argument == 0;
        default:
            return false;
    }
}

std::vector<std::size_t> smooth_parameters(const model::system& system) {
    std::vector<model::expr> brittle, used;
    for (model::expr e = 0; e < system.graph.size(); ++e) {
        const model::node& node = system.graph[e];
        for (int i = 0; i < model::arity(node.kind); ++i) {
            if (is_brittle(node.kind, i)) brittle.push_back(node.arguments[i]);
        }
    }
    for (const auto& delay : system.delays) brittle.push_back(delay.lag);
    for (const auto& event : system.events) brittle.push_back(event.condition);
    for (const auto& variable : system.variables) used.push_back(variable.rate);

    std::vector<bool> smooth(system.parameters.size());
    for (const bool value : {true, false}) {
        for (const model::expr e : reachable(system.graph, value ? used : brittle)) {
            if (system.graph[e].kind == op::parameter) smooth[system.graph[e].index] = value;
        }
    }
    std::vector<std::size_t> positions;
    for (std::size_t i = 0; i < smooth.size(); ++i) {
        if (smooth[i]) positions.push_back(i);
    }
    return positions;
}

}  // namespace

perturber::perturber(const simulate::subject& subject) : system_(subject.equations()) {
    if (system_ == nullptr) return;
    parameters_ = smooth_parameters(*system_);
    const model::graph& graph = system_->graph;
    const auto is_random = [&](model::expr e) { return graph[e].kind == op::random; };
    for (std::size_t i = 0; i < system_->variables.size(); ++i) {
        const model::variable& variable = system_->variables[i];
        // A variable with a constant rate is a flag, a counter or a clock.
        if (graph[variable.rate].kind == op::number) continue;
        const std::span<const model::expr> initial(&variable.initial, 1);
        if (std::ranges::any_of(reachable(graph, initial), is_random)) continue;
        variables_.push_back(i);
        initial_values_.emplace_back(graph, initial, system_->tables);
    }
}

void perturber::apply(simulate::point& at, double size, std::uint64_t pattern) const {
    if (system_ == nullptr || size == 0) return;
    base::hasher draws = base::hasher().add_integer(pattern);
    const auto change = [&] {
        return size * (std::ldexp(static_cast<double>(draws.add_integer(1).value()), -63) - 1);
    };
    bool changed = false;
    const auto scale = [&](double value) {
        changed = changed || value != 0;
        return value * (1 + change());
    };
    for (const std::size_t i : parameters_) at.parameters[i] = scale(at.parameters[i]);

    at.initial.resize(system_->variables.size());
    const model::leaf_values leaves{.time = system_->options.start, .parameters = at.parameters};
    for (std::size_t k = 0; k < variables_.size(); ++k) {
        auto& value = at.initial[variables_[k]];
        value = scale(value.value_or(initial_values_[k](leaves).front()));
    }
    // With nothing but zeros there is no scale to go by.
    if (changed) return;
    for (const std::size_t i : variables_) at.initial[i] = change();
}

}  // namespace neurosweep::accuracy
