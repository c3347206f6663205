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

bool is_kink(op kind) {
    return kind == op::abs || kind == op::min || kind == op::max;
}

bool is_step(op kind) {
    return kind == op::floor || kind == op::less || kind == op::less_equal || kind == op::equal ||
           kind == op::not_equal;
}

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

/// The nodes that the steps depend on: rates, lags and the conditions of events.
std::vector<model::expr> stepped_nodes(const model::system& system) {
    std::vector<model::expr> roots;
    for (const auto& variable : system.variables) roots.push_back(variable.rate);
    for (const auto& delay : system.delays) roots.push_back(delay.lag);
    for (const auto& event : system.events) roots.push_back(event.condition);
    return model::reachable(system.graph, roots);
}

}  // namespace

drive::drive(const model::system& system) : arguments_(find_switches(system)) {}

model::evaluator drive::find_switches(const model::system& system) {
    model::graph nodes = system.graph;
    std::vector<course> of(nodes.size());
    std::vector<model::expr> roots;
    for (const model::expr e : stepped_nodes(system)) {
        const model::node& node = system.graph[e];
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
            (is_step(node.kind) || is_kink(node.kind))) {
            roots.push_back(model::arity(node.kind) == 1
                                ? node.arguments[0]
                                : nodes.make(op::subtract, node.arguments[0], node.arguments[1]));
            at_whole_numbers_.push_back(node.kind == op::floor);
            if (is_step(node.kind)) found.in_time = shape::flat;
        } else {
            found.in_time = combined(node, found.in_time, of);
        }
        unforeseeable_ |= found.in_time == shape::any;
    }
    const std::vector<model::expr> slopes =
        model::differentiate(nodes, roots, nodes.leaf(op::time));
    roots.insert(roots.end(), slopes.begin(), slopes.end());
    return {nodes, roots, system.tables};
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
