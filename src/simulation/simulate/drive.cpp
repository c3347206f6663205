#include "simulation/simulate/drive.hpp"

#include <algorithm>
#include <cmath>

#include "model/ode/derivative.hpp"

namespace neurosweep::simulate {
namespace {

using model::op;

/// What a node is as a function of time, between switches.
enum class shape { flat, straight, polynomial, any };

struct course {
    shape in_time = shape::flat;
    /// It depends on nothing but time and parameters.
    bool known = true;
};

/// The shape of a node that is no switch, from that of its steepest argument.
shape combined(const model::node& node, shape steepest, const std::vector<course>& of) {
    const auto flat = [&](int i) { return of[node.arguments[i]].in_time == shape::flat; };
    switch (node.kind) {
        case op::negate:
        case op::add:
        case op::subtract:
            return steepest;
        case op::multiply:
            return flat(0) || flat(1) ? steepest : std::max(steepest, shape::polynomial);
        case op::divide:
            return flat(1) ? steepest : shape::any;
        case op::select:
            // A straight condition is 0 only for an instant.
            return of[node.arguments[0]].in_time <= shape::straight ? steepest : shape::any;
        default:
            return steepest == shape::flat ? shape::flat : shape::any;
    }
}

/// The rates and the lags.
std::vector<model::expr> rate_roots(const model::system& system) {
    std::vector<model::expr> roots;
    roots.reserve(system.variables.size() + system.delays.size());
    for (const auto& variable : system.variables) roots.push_back(variable.rate);
    for (const auto& delay : system.delays) roots.push_back(delay.lag);
    return roots;
}

std::vector<model::expr> condition_roots(const model::system& system) {
    std::vector<model::expr> roots;
    roots.reserve(system.events.size());
    for (const auto& event : system.events) roots.push_back(event.condition);
    return roots;
}

/// The variables whose rate is not 0, and is constant between switches and events. The error
/// control sees nothing of them, since every method follows a straight line exactly.
std::vector<bool> find_clocks(const model::system& system) {
    const auto stands_still = [&](std::size_t variable) {
        const model::node& rate = system.graph[system.variables[variable].rate];
        return rate.kind == op::number && rate.value == 0;
    };
    std::vector<bool> varies(system.graph.size());
    for (model::expr e = 0; e < varies.size(); ++e) {
        const model::node& node = system.graph[e];
        bool found = node.kind == op::time || node.kind == op::delayed ||
                     (node.kind == op::variable && !stands_still(node.index));
        for (int i = 0; i < model::arity(node.kind); ++i) found |= varies[node.arguments[i]];
        varies[e] = found && !model::is_step(node.kind);
    }
    std::vector<bool> clocks(system.variables.size());
    for (std::size_t v = 0; v < clocks.size(); ++v) {
        clocks[v] = !stands_still(v) && !varies[system.variables[v].rate];
    }
    return clocks;
}

std::vector<bool> find_hidden_pulses(const model::system& system) {
    const std::vector<bool> clocks = find_clocks(system);
    std::vector<course> of(system.graph.size());
    std::vector<bool> hides(of.size());
    for (model::expr e = 0; e < of.size(); ++e) {
        const model::node& node = system.graph[e];
        shape& found = of[e].in_time;
        if (node.kind == op::time || (node.kind == op::variable && clocks[node.index]) ||
            (node.kind == op::delayed && clocks[system.delays[node.index].variable])) {
            found = shape::straight;
        }
        if (model::arity(node.kind) == 0) continue;
        for (int i = 0; i < model::arity(node.kind); ++i) {
            found = std::max(found, of[node.arguments[i]].in_time);
        }
        // The engine finds the turns of a switch, as long as its argument hides nothing.
        if (model::is_step(node.kind)) {
            found = shape::flat;
        } else if (!model::is_kink(node.kind)) {
            found = combined(node, found, of);
        }
        hides[e] = found == shape::any;
    }
    return hides;
}

}  // namespace

drive::drive(const model::system& system)
    : system_(system),
      switches_(model::find_switches(system)),
      hides_pulses_(find_hidden_pulses(system)),
      foreseen_(switches_.arguments.size()),
      rates_(watch_of(rate_roots(system))),
      conditions_(watch_of(condition_roots(system))),
      arguments_(foresee_switches()) {
    std::erase_if(rates_.switches, [&](const auto& row) { return foreseen_[row.index]; });
    unforeseeable_ |= rates_.every_dt;
}

watch drive::watch_of(std::span<const model::expr> roots) const {
    watch result{.switch_count = switches_.arguments.size()};
    std::vector<bool> listed(switches_.arguments.size());
    for (const model::expr e : model::reachable(system_.graph, roots)) {
        result.every_dt |= hides_pulses_[e];
        if (const auto bend = switches_.bends.find(e); bend != switches_.bends.end()) {
            const auto [index, kind] = bend->second;
            if (!listed[index]) result.bends.push_back({index, kind});
            listed[index] = true;
        }
        const auto found = switches_.index_of.find(e);
        if (found == switches_.index_of.end() || listed[found->second]) continue;
        listed[found->second] = true;
        result.switches.push_back({found->second, switches_.at_whole_numbers[found->second]});
    }
    return result;
}

model::evaluator drive::foresee_switches() {
    model::graph nodes = switches_.graph;
    std::vector<course> of(nodes.size());
    std::vector<model::expr> stepped = rate_roots(system_);
    for (const model::expr condition : condition_roots(system_)) stepped.push_back(condition);
    std::vector<model::expr> roots;
    for (const model::expr e : model::reachable(system_.graph, stepped)) {
        const model::node& node = system_.graph[e];
        course& found = of[e];
        if (model::arity(node.kind) == 0) {
            found.in_time = node.kind == op::time ? shape::straight : shape::flat;
            found.known =
                node.kind == op::time || node.kind == op::number || node.kind == op::parameter;
            continue;
        }
        for (int i = 0; i < model::arity(node.kind); ++i) {
            found.in_time = std::max(found.in_time, of[node.arguments[i]].in_time);
            found.known &= of[node.arguments[i]].known;
        }
        if (found.known && found.in_time == shape::straight &&
            (model::is_step(node.kind) || model::is_kink(node.kind))) {
            roots.push_back(model::arity(node.kind) == 1
                                ? node.arguments[0]
                                : nodes.make(op::subtract, node.arguments[0], node.arguments[1]));
            at_whole_numbers_.push_back(node.kind == op::floor);
            foreseen_[switches_.index_of.at(e)] = true;
            if (model::is_step(node.kind)) found.in_time = shape::flat;
        } else {
            found.in_time = combined(node, found.in_time, of);
        }
        unforeseeable_ |= found.in_time == shape::any;
    }
    const std::vector<model::expr> slopes =
        model::differentiate(nodes, roots, nodes.leaf(op::time));
    roots.insert(roots.end(), slopes.begin(), slopes.end());
    return {nodes, roots, system_.tables};
}

double drive::next_switch(std::span<const double> parameters, double time) const {
    const std::vector<double> values = arguments_({.time = time, .parameters = parameters});
    const std::size_t count = at_whole_numbers_.size();
    double soonest = INFINITY;
    for (std::size_t i = 0; i < count; ++i) {
        const double value = values[i];
        const double slope = values[count + i];
        const double whole = slope > 0 ? std::ceil(value) : std::floor(value);
        const double wait = ((at_whole_numbers_[i] ? whole : 0) - value) / slope;
        if (wait >= 0) soonest = std::min(soonest, wait);
    }
    return time + soonest;
}

}  // namespace neurosweep::simulate
