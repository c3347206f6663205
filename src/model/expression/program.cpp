#include "model/expression/program.hpp"

#include <algorithm>
#include <bit>
#include <unordered_map>

#include "model/ode/singularity.hpp"

namespace neurosweep::expressions {
namespace {

/// The operations that model::remove_singularities looks into.
constexpr std::pair<std::string_view, model::op> arithmetic[] = {
    {"+", model::op::add},    {"-", model::op::subtract},    {"*", model::op::multiply},
    {"/", model::op::divide}, {"negate", model::op::negate}, {"exp", model::op::exp}};

/// Any other instruction becomes a leaf, since a graph has another rule for NaN.
model::expr to_node(model::graph& nodes, const instruction& step,
                    const std::vector<model::expr>& earlier) {
    if (step.kind == instruction::form::number) return nodes.number(step.number);
    for (const auto& [name, operation] : arithmetic) {
        if (!step.callee || step.callee->name != name) continue;
        return nodes.make(operation, earlier[step.arguments[0]], earlier[step.arguments[1]]);
    }
    return nodes.leaf(model::op::parameter, static_cast<std::uint32_t>(earlier.size()));
}

/// `slots` has the nodes that are instructions already, among them every leaf that `root` needs.
slot from_node(program_builder& out, const model::graph& nodes, model::expr root,
               std::unordered_map<model::expr, slot>& slots) {
    if (const auto found = slots.find(root); found != slots.end()) return found->second;
    const model::node& node = nodes[root];
    if (node.kind == model::op::number) return out.number(node.value);
    const function* callee = &exprel();
    for (const auto& [name, operation] : arithmetic) {
        if (node.kind == operation) callee = &function_named(name);
    }
    const slot a = from_node(out, nodes, node.arguments[0], slots);
    const slot b = callee->arity == 2 ? from_node(out, nodes, node.arguments[1], slots) : a;
    return slots[root] = out.call(*callee, a, b);
}

}  // namespace

slot program_builder::number(double value) {
    return add({.kind = instruction::form::number, .number = value});
}

slot program_builder::input(std::size_t position) {
    return add({.kind = instruction::form::input, .arguments = {static_cast<slot>(position)}});
}

slot program_builder::call(const function& callee, slot a, slot b, slot c) {
    if (callee.arity < 2) b = a;
    if (callee.arity < 3) c = a;
    const auto is_number = [&](slot at) { return made_[at].kind == instruction::form::number; };
    if (is_number(a) && is_number(b) && is_number(c)) {
        return number(callee(made_[a].number, made_[b].number, made_[c].number));
    }
    return add({.kind = instruction::form::call, .callee = &callee, .arguments = {a, b, c}});
}

slot program_builder::add(const instruction& wanted) {
    // Numbers are compared by their bits, so that a NaN is itself and -0 is not 0.
    const auto [entry, is_new] =
        known_.try_emplace({wanted.kind, wanted.callee ? wanted.callee->name : "", wanted.arguments,
                            std::bit_cast<std::uint64_t>(wanted.number)},
                           static_cast<slot>(made_.size()));
    if (is_new) made_.push_back(wanted);
    return entry->second;
}

program program_builder::finish(slot result) const {
    std::vector<bool> needed(result + std::size_t{1});
    needed[result] = true;
    for (std::size_t i = needed.size(); i-- > 0;) {
        if (!needed[i] || !made_[i].callee) continue;
        for (const slot argument : made_[i].arguments) needed[argument] = true;
    }
    program kept;
    std::vector<slot> moved(needed.size());
    for (std::size_t i = 0; i < needed.size(); ++i) {
        if (!needed[i]) continue;
        moved[i] = static_cast<slot>(kept.size());
        instruction& step = kept.emplace_back(made_[i]);
        if (!step.callee) continue;
        for (slot& argument : step.arguments) argument = moved[argument];
    }
    return kept;
}

program with_limits(const program& plain) {
    model::graph nodes;
    std::vector<model::expr> before;
    before.reserve(plain.size());
    for (const instruction& step : plain) before.push_back(to_node(nodes, step, before));
    const std::vector<model::expr> after = model::remove_singularities(nodes, before);
    if (after == before) return plain;

    program_builder out;
    std::vector<slot> moved(plain.size());
    std::unordered_map<model::expr, slot> slots;
    for (std::size_t i = 0; i < plain.size(); ++i) {
        const auto [a, b, c] = plain[i].arguments;
        if (after[i] != before[i] || plain[i].kind == instruction::form::number) {
            moved[i] = from_node(out, nodes, after[i], slots);
        } else if (plain[i].callee) {
            moved[i] = out.call(*plain[i].callee, moved[a], moved[b], moved[c]);
        } else {
            moved[i] = out.input(a);
        }
        slots.emplace(after[i], moved[i]);
    }
    return out.finish(moved.back());
}

}  // namespace neurosweep::expressions
