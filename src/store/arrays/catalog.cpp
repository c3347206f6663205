#include "store/arrays/catalog.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/util/text.hpp"

namespace neurosweep::query {

catalog::catalog(results::layout layout, std::vector<model::parameter> parameters,
                 const results::view* view, reach sees)
    : layout_(std::move(layout)), parameters_(std::move(parameters)), view_(view), sees_(sees) {
    for (const auto& axis : layout_.axes) dimensions_.emplace_back(axis);
    for (const auto& field : layout_.fields) {
        for (const auto& own : field.trailing) {
            if (find_coordinate(own.name)) continue;
            dimensions_.emplace_back(results::axis{own}, dimension::origin::measure);
        }
    }
    dimensions_.emplace_back(results::axis{{.name = "item"}}, dimension::origin::item);
}

std::vector<coordinate> catalog::coordinates() const {
    std::vector<coordinate> all;
    for (const auto& each : dimensions_) {
        all.push_back({&each, &each.axis});
        for (const auto& member : each.axis.members) all.push_back({&each, &member});
    }
    return all;
}

const results::field* catalog::find_field(std::string_view name) const {
    for (const auto& field : layout_.fields) {
        if (field.name == name) return &field;
    }
    for (const auto& field : layout_.fields) {
        if (base::equal_ignoring_case(field.name, name)) return &field;
    }
    return nullptr;
}

std::optional<coordinate> catalog::find_coordinate(std::string_view name) const {
    for (const auto& each : coordinates()) {
        if (base::equal_ignoring_case(each.column->name, name)) return each;
    }
    return std::nullopt;
}

const model::parameter* catalog::find_constant(std::string_view name) const {
    if (find_coordinate(name)) return nullptr;
    for (const auto& parameter : parameters_) {
        if (base::equal_ignoring_case(parameter.name, name)) return &parameter;
    }
    return nullptr;
}

coordinate catalog::require_coordinate(std::string_view name) const {
    if (const auto found = find_coordinate(name)) return *found;
    std::vector<std::string> known;
    for (const auto& each : coordinates()) known.push_back(each.column->name);
    throw input_error(fmt::format("no axis or dimension is called \"{}\"; {}", base::shorten(name),
                                  base::suggest(name, known)));
}

bool catalog::is_settled(std::string_view name, const constraint& wanted) const {
    const model::parameter* constant = find_constant(name);
    if (!constant && (name != "trial" || find_coordinate(name))) return false;
    if (is_one_task()) {
        throw input_error(fmt::format(
            "a formula sees one task, and so only one {}; write this in a figure or a claim",
            name));
    }
    const double value = constant ? constant->value : 0;
    const auto is_value = [&](const key& each) {
        return std::holds_alternative<double>(each) && stands_for(value, std::get<double>(each));
    };
    if (wanted.keys.empty() ? value < wanted.low || value > wanted.high
                            : !std::all_of(wanted.keys.begin(), wanted.keys.end(), is_value)) {
        throw unavailable(fmt::format("{} is not swept: it is always {}", name, readable(value)));
    }
    return true;
}

std::vector<std::string> catalog::names() const {
    std::vector<std::string> all;
    for (const auto& field : layout_.fields) all.push_back(field.name);
    for (const auto& each : coordinates()) all.push_back(each.column->name);
    for (const auto& parameter : parameters_) {
        if (find_constant(parameter.name)) all.push_back(parameter.name);
    }
    return all;
}

extent catalog::select(const dimension& along, const selection& part, std::size_t length) const {
    if (const auto position = part.fixed(along)) return {&along, {*position}};
    extent kept{&along, part.positions(along, view_ ? length : 2)};
    if (!view_ && kept.size() > 2) kept.positions.resize(2);
    return kept;
}

}  // namespace neurosweep::query
