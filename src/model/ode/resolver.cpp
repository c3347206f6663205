// Names, calls, random numbers and events.

#include "model/ode/resolver.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <utility>

#include "model/ode/singularity.hpp"

namespace neurosweep::model {

resolver::resolver(const declarations& declared, system& model, warning_list& warnings)
    : translator(model.graph), declared_(declared), model_(model), warnings_(warnings) {
    list_quantities();
    for (const initial_declaration& given : declared.initials) {
        const auto index = variable_index(given.name);
        if (!index || *index >= equation_count_) {
            given.where.fail(fmt::format("\"{}\" has no equation, so it takes no initial value; {}",
                                         given.name,
                                         declared.suggest(given.name, {role::variable})));
        }
        starts_[*index].value = &given;
        if (given.formula) starts_[*index].history = &given;
    }
}

void resolver::list_quantities() {
    const auto add_variable = [&](const definition& d) {
        const auto index = static_cast<std::uint32_t>(model_.variables.size());
        variables_.emplace(d.name, index);
        model_.variables.push_back({{d.name}, nodes_.number(0)});
        starts_.emplace_back();
        return std::exchange(values_[&d].value, nodes_.leaf(op::variable, index));
    };
    for (const definition& d : declared_.definitions) {
        if (d.role == role::variable) {
            add_variable(d);
            changing_.push_back(&d);
        } else if (d.role == role::parameter) {
            const auto index = static_cast<std::uint32_t>(model_.parameters.size());
            values_[&d].value = nodes_.leaf(op::parameter, index);
            model_.parameters.push_back({{d.name}, d.value});
        } else if (d.role == role::number) {
            values_[&d].value = nodes_.number(d.value);
        } else if (d.role == role::wiener) {
            values_[&d].value = draw(random_source::law::wiener, random_source::renewal::per_step);
        }
        if (d.role <= role::derived) constant_.push_back(&d);
    }
    equation_count_ = model_.variables.size();
    for (const definition& d : declared_.definitions) {
        if (d.role == role::fixed) changing_.push_back(&d);
    }
    for (const event_declaration& e : declared_.events) {
        for (const named_term& assignment : e.assignments) {
            if (variables_.contains(assignment.name)) continue;
            const definition* target = declared_.find(assignment.name);
            if (!target || (target->role != role::parameter && target->role != role::number)) {
                assignment.where.fail(fmt::format(
                    "an event can assign a variable or a parameter, and \"{}\" is neither; {}",
                    assignment.name,
                    declared_.suggest(assignment.name, {role::variable, role::parameter})));
            }
            const std::optional<expr> before = add_variable(*target);
            starts_.back().initial.value = before;
        }
    }
}

std::optional<std::uint32_t> resolver::variable_index(const std::string& name) const {
    const auto found = variables_.find(name);
    return found == variables_.end() ? std::nullopt : std::optional(found->second);
}

expr resolver::translate_in(scope inner, const term& formula) {
    std::swap(scope_, inner);
    const expr value = translate(formula);
    std::swap(scope_, inner);
    return value;
}

void resolver::enter(memo& slot, const std::string& name, place where) {
    if (std::exchange(slot.busy, true)) {
        where.fail(fmt::format("\"{}\" is defined in terms of itself", name));
    }
}

expr resolver::value_of(const definition& named, place used_at) {
    if (named.role == role::variable && scope_.assigned) {
        const auto found = scope_.assigned->find(variables_.at(named.name));
        if (found != scope_.assigned->end()) return found->second;
    }
    if (named.role == role::fixed && scope_.fixed && scope_.fixed < &named) {
        warnings_.add(used_at, fmt::format("\"{}\" is used above its definition. It has its "
                                           "present value here, but an outdated one in XPPAUT",
                                           named.name));
    }
    memo& slot = values_[&named];
    if (!slot.value) {
        enter(slot, named.name, used_at);
        slot.value = named.role == role::fixed ? translate_in({.fixed = &named}, named.formula)
                                               : formula_at_start(named.formula, kept::parameters);
    }
    return *slot.value;
}

std::optional<expr> resolver::resolve(const term& use) {
    if (use.kind == term::form::call) return call(use);
    for (std::size_t i = 0; i < scope_.arguments.size(); ++i) {
        if ((*scope_.argument_names)[i] == use.name) return scope_.arguments[i];
    }
    if (use.name == "t") return nodes_.leaf(op::time);
    const definition* named = declared_.find(use.name);
    if (!named) return {};
    if (named->role == role::function || named->role == role::table) {
        use.where.fail(fmt::format("\"{0}\" is a function; write {0}(...)", use.name));
    }
    return value_of(*named, use.where);
}

expr resolver::apply_function(const definition& named, std::vector<expr> arguments) {
    scope inner = scope_;
    inner.argument_names = &named.arguments;
    inner.arguments = std::move(arguments);
    return translate_in(std::move(inner), named.formula);
}

std::optional<expr> resolver::limit_of(const definition& named, const std::vector<expr>& arguments,
                                       place where) {
    // Time has one index, 0, so the others are free to stand for unknowns.
    std::vector<expr> unknowns;
    std::unordered_map<expr, expr> values;
    for (const expr argument : arguments) {
        if (nodes_[argument].kind != op::number) return {};
        unknowns.push_back(nodes_.leaf(op::time, static_cast<std::uint32_t>(1 + unknowns.size())));
        values[unknowns.back()] = argument;
    }
    const expr general = apply_function(named, std::move(unknowns));
    spend(10 * reachable(nodes_, {&general, 1}).size(), where);
    const expr limit =
        substitute(nodes_, remove_singularities(nodes_, {&general, 1}), std::move(values)).front();
    return nodes_[limit].kind == op::number ? std::optional(limit) : std::nullopt;
}

std::optional<expr> resolver::call(const term& use) {
    const definition* named = declared_.find(use.name);
    if (named && named->role == role::function) {
        expect_arguments(use, named->arguments.size());
        std::vector<expr> arguments;
        arguments.reserve(use.parts.size());
        for (const term& part : use.parts) arguments.push_back(translate(part));
        const expr value = apply_function(*named, arguments);
        const bool undefined = nodes_[value].kind == op::number && std::isnan(nodes_[value].value);
        return undefined ? limit_of(*named, arguments, use.where).value_or(value) : value;
    }
    if (named && named->role == role::table) {
        expect_arguments(use, 1);
        return look_up(*named, translate(use.parts[0]), use.where);
    }
    if (use.name == "delay") return delayed(use, 1);
    if (use.name == "del_shft") return delayed(use, 2);
    if (use.name == "shift") {
        expect_arguments(use, 2);
        return shifted(use);
    }
    if (use.name == "ran") {
        expect_arguments(use, 1);
        const expr width = translate(use.parts[0]);
        return nodes_.make(op::multiply, width, draw(random_source::law::uniform, scope_.draws));
    }
    if (use.name == "normal") {
        expect_arguments(use, 2);
        const expr mean = translate(use.parts[0]);
        const expr deviation = translate(use.parts[1]);
        const expr unit = draw(random_source::law::normal, scope_.draws);
        return nodes_.make(op::add, mean, nodes_.make(op::multiply, deviation, unit));
    }
    return {};
}

void resolver::unknown(const term& use) {
    const std::string& name = use.name;
    if (use.kind == term::form::call) {
        if (declared_.find(name)) {
            use.where.fail(
                fmt::format("\"{0}\" is no function; to multiply, write {0}*(...)", name));
        }
        if (name == "poisson" || name == "ishift" || name == "hom_bcs") {
            use.where.fail(fmt::format("the function {} is not supported", name));
        }
        std::vector<std::string> built_in = function_names();
        built_in.insert(built_in.end(), {"delay", "del_shft", "shift", "ran", "normal"});
        use.where.fail(fmt::format(
            "unknown function \"{}\"; {}", name,
            declared_.suggest(name, {role::function, role::table}, std::move(built_in))));
    }
    for (const named_term& aux : declared_.auxiliaries) {
        if (aux.name != name) continue;
        use.where.fail(fmt::format(
            "\"{0}\" is an aux, which formulas cannot use; write {0}=... and then aux {0}={0}",
            name));
    }
    use.where.fail(
        fmt::format("unknown name \"{}\"; {}", name,
                    declared_.suggest(name, {role::parameter, role::number, role::wiener,
                                             role::derived, role::variable, role::fixed})));
}

expr resolver::draw(random_source::law distribution, random_source::renewal drawn) {
    model_.randoms.push_back({distribution, drawn});
    return nodes_.leaf(op::random, static_cast<std::uint32_t>(model_.randoms.size() - 1));
}

event resolver::make_event(const event_declaration& declared) {
    event result{declared.direction, translate_in({}, declared.condition)};
    // In XPPAUT an assignment sees the variables assigned before it, but fixed quantities and
    // parameters keep their old values until the event is over.
    std::map<std::uint32_t, expr> assigned;
    for (const named_term& assignment : declared.assignments) {
        const expr value =
            translate_in({.draws = random_source::renewal::per_event, .assigned = &assigned},
                         assignment.formula);
        assigned[variables_.at(assignment.name)] = value;
    }
    result.assignments.assign(assigned.begin(), assigned.end());
    return result;
}

}  // namespace neurosweep::model
