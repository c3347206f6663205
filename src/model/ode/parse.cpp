#include "model/ode/parse.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <unordered_set>

#include "model/ode/resolver.hpp"
#include "model/ode/tidy.hpp"

namespace neurosweep::model {

namespace {

void add_equations(system& model, const declarations& declared, resolver& names) {
    // Also those that nothing uses, so that their mistakes are reported.
    for (const definition& d : declared.definitions) {
        if (d.role == role::fixed || d.role == role::derived) names.value_of(d, d.where);
    }
    for (const definition& d : declared.definitions) {
        if (d.role != role::variable) continue;
        model.variables[*names.variable_index(d.name)].rate = names.translate(d.formula);
    }
    for (std::uint32_t i = 0; i < model.variables.size(); ++i) {
        model.variables[i].initial = names.initial_value(i);
    }
    for (const event_declaration& e : declared.events) model.events.push_back(names.make_event(e));
}

void add_auxiliaries(system& model, const declarations& declared, resolver& names,
                     warning_list& warnings) {
    std::unordered_set<std::string> seen;
    for (const named_term& aux : declared.auxiliaries) {
        const expr value = names.translate(aux.formula);
        const auto variable = names.variable_index(aux.name);
        if (variable && value == model.graph.leaf(op::variable, *variable)) continue;
        if (variable || aux.name == "t" || !seen.insert(aux.name).second) {
            warnings.add(aux.where, fmt::format("the name \"{}\" is taken, so this aux is left "
                                                "out; rename it to measure it",
                                                aux.name));
            continue;
        }
        model.auxiliaries.push_back({{aux.name}, value});
    }
}

void add_sets(system& model, const declarations& declared, warning_list& warnings) {
    std::unordered_set<std::string> parameters;
    for (const parameter& p : model.parameters) parameters.insert(p.name);
    for (const set_declaration& given : declared.sets) {
        named_set added{given.name};
        std::string skipped;
        place first_skipped;
        for (const setting& s : given.settings) {
            const definition* named = declared.find(s.name);
            if (parameters.contains(s.name)) {
                added.parameters.emplace_back(s.name, s.number(warnings));
            } else if (named && named->role == role::variable) {
                added.initial.emplace_back(s.name, s.number(warnings));
            } else if (named || is_solver_option(s.name)) {
                if (skipped.empty()) first_skipped = s.where;
                skipped += (skipped.empty() ? "" : ", ") + s.name;
            }
        }
        if (!skipped.empty()) {
            warnings.add(first_skipped,
                         fmt::format("a set gives only parameters and initial values, so choosing "
                                     "\"{}\" does not change {}",
                                     given.name, skipped));
        }
        model.sets.push_back(std::move(added));
    }
}

system parse_files(std::string_view text, const std::string& name, base::source_set* sources) {
    warning_list warnings;
    listing source(text, name, sources, warnings);
    const declarations declared = read_declarations(source, warnings);

    system model;
    model.name = std::filesystem::path(name).stem();
    model.options = read_options(declared.options, warnings);
    if (std::none_of(declared.definitions.begin(), declared.definitions.end(),
                     [](const definition& d) { return d.role == role::variable; })) {
        source.start().fail("the model has no differential equation; write one such as x'=-x");
    }
    resolver names(declared, model, warnings);
    add_equations(model, declared, names);
    add_auxiliaries(model, declared, names, warnings);
    names.add_histories();

    std::set<std::uint32_t> frozen;
    for (const auto& [index, where] : names.structural()) {
        frozen.insert(index);
        warnings.add(where,
                     fmt::format("{} decides which terms the model has, so it stays at {} "
                                 "and is no parameter; declare it with \"number\"",
                                 model.parameters[index].name, model.parameters[index].value));
    }
    tidy(model, frozen);

    add_sets(model, declared, warnings);
    annotate(model, source.comments());
    model.warnings = warnings.messages();
    return model;
}

}  // namespace

system parse(std::string_view text, const std::string& name, base::source_set& sources) {
    return parse_files(text, name, &sources);
}

system parse(std::string_view text, const std::string& name) {
    return parse_files(text, name, nullptr);
}

}  // namespace neurosweep::model
