#include "model/ode/switches.hpp"

#include <algorithm>
#include <map>
#include <tuple>

namespace neurosweep::model {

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
    return found;
}

}  // namespace neurosweep::model
