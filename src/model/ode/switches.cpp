#include "model/ode/switches.hpp"

#include <algorithm>
#include <map>
#include <tuple>

namespace neurosweep::model {
namespace {

/// Of the bends of delayed terms, only those below `outputs` are kept. A rate need not read a term
/// whose coefficient is 0, and no fixed step should have to read it for the sake of its bend.
void add_bends(const system& equations, std::span<const expr> roots, std::span<const expr> outputs,
               switch_list& found) {
    std::vector<bool> left_out(equations.graph.size());
    for (const expr e : reachable(equations.graph, roots)) {
        const node& call = equations.graph[e];
        bool delayed = call.kind == op::delayed;
        for (int i = 0; i < arity(call.kind); ++i) delayed |= left_out[call.arguments[i]];
        left_out[e] = delayed;
    }
    for (const expr e : reachable(equations.graph, outputs)) left_out[e] = false;

    std::map<std::pair<expr, bend::form>, std::size_t> known;
    for (const auto& [e, made] : find_bends(found.graph, equations.tables, roots)) {
        if (left_out[e]) continue;
        const auto [at, added] =
            known.try_emplace({made.argument, made.kind}, found.arguments.size());
        found.bends[e] = {at->second, made.kind};
        if (added) found.arguments.push_back(made.argument);
    }
}

}  // namespace

bool is_step(op kind) {
    return kind == op::floor || kind == op::less || kind == op::less_equal || kind == op::equal ||
           kind == op::not_equal;
}

bool is_kink(op kind) {
    return kind == op::abs || kind == op::min || kind == op::max;
}

switch_list find_switches(const system& equations) {
    std::vector<expr> roots;
    for (const auto& variable : equations.variables) roots.push_back(variable.rate);
    for (const auto& delay : equations.delays) roots.push_back(delay.lag);
    const std::size_t stepped = roots.size();
    for (const auto& auxiliary : equations.auxiliaries) roots.push_back(auxiliary.value);
    for (const auto& event : equations.events) roots.push_back(event.condition);

    switch_list found{.graph = equations.graph};
    std::vector<bool> changes(equations.graph.size());
    std::map<std::tuple<expr, expr, bool>, std::size_t> known;
    for (const expr e : reachable(equations.graph, roots)) {
        const node& step = equations.graph[e];
        bool changing =
            step.kind == op::time || step.kind == op::variable || step.kind == op::delayed;
        for (int i = 0; i < arity(step.kind); ++i) changing |= changes[step.arguments[i]];
        changes[e] = changing;
        if (!changing || !(is_step(step.kind) || is_kink(step.kind))) continue;

        const expr left = step.arguments[0];
        const expr right = arity(step.kind) == 2 ? step.arguments[1] : found.graph.number(0);
        const bool whole = step.kind == op::floor;
        const auto [at, added] = known.try_emplace(
            {std::min(left, right), std::max(left, right), whole}, found.arguments.size());
        found.index_of[e] = at->second;
        if (!added) continue;
        found.arguments.push_back(found.graph.make(op::subtract, left, right));
        found.at_whole_numbers.push_back(whole);
    }
    add_bends(equations, roots, std::span(roots).subspan(stepped), found);
    return found;
}

}  // namespace neurosweep::model
