#include "analysis/query/dataset.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/util/text.hpp"
#include "sweep/experiment/plan.hpp"

namespace neurosweep::query {
namespace {

std::vector<model::parameter> parameters_of(const experiment::plan& plan) {
    auto parameters = plan.subject().describe().parameters;
    const auto values = plan.point(0).parameters;
    for (std::size_t i = 0; i < parameters.size(); ++i) parameters[i].value = values.at(i);
    return parameters;
}

}  // namespace

dataset::dataset(results::layout layout, std::vector<model::parameter> parameters,
                 const results::view* view)
    : layout_(std::move(layout)), parameters_(std::move(parameters)), view_(view) {
    for (const auto& axis : layout_.axes) dimensions_.emplace_back(axis);
    for (const auto& field : layout_.fields) {
        for (const auto& own : field.trailing) {
            if (find_coordinate(own.name)) continue;
            dimensions_.emplace_back(results::axis{own}, dimension::origin::measure);
        }
    }
    dimensions_.emplace_back(results::axis{{.name = "item"}}, dimension::origin::item);
}

dataset::dataset(const experiment::plan& plan, const results::view* view)
    : dataset(plan.layout(), parameters_of(plan), view) {}

std::vector<coordinate> dataset::coordinates() const {
    std::vector<coordinate> all;
    for (const auto& each : dimensions_) {
        all.push_back({&each, &each.axis});
        for (const auto& member : each.axis.members) all.push_back({&each, &member});
    }
    return all;
}

const results::field* dataset::find_field(std::string_view name) const {
    for (const auto& field : layout_.fields) {
        if (field.name == name) return &field;
    }
    for (const auto& field : layout_.fields) {
        if (base::equal_ignoring_case(field.name, name)) return &field;
    }
    return nullptr;
}

std::optional<coordinate> dataset::find_coordinate(std::string_view name) const {
    for (const auto& each : coordinates()) {
        if (base::equal_ignoring_case(each.column->name, name)) return each;
    }
    return std::nullopt;
}

const model::parameter* dataset::find_constant(std::string_view name) const {
    if (find_coordinate(name)) return nullptr;
    for (const auto& parameter : parameters_) {
        if (base::equal_ignoring_case(parameter.name, name)) return &parameter;
    }
    return nullptr;
}

coordinate dataset::require_coordinate(std::string_view name) const {
    if (const auto found = find_coordinate(name)) return *found;
    std::vector<std::string> known;
    for (const auto& each : coordinates()) known.push_back(each.column->name);
    throw input_error(fmt::format("no axis or dimension is called \"{}\"; {}", base::shorten(name),
                                  base::suggest(name, known)));
}

bool dataset::is_settled(std::string_view name, const constraint& wanted) const {
    const model::parameter* constant = find_constant(name);
    if (!constant && (name != "trial" || find_coordinate(name))) return false;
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

std::vector<std::string> dataset::names() const {
    std::vector<std::string> all;
    for (const auto& field : layout_.fields) all.push_back(field.name);
    for (const auto& each : coordinates()) all.push_back(each.column->name);
    for (const auto& parameter : parameters_) {
        if (find_constant(parameter.name)) all.push_back(parameter.name);
    }
    return all;
}

extent dataset::select(const dimension& along, const selection& part, std::size_t length) const {
    if (const auto position = part.fixed(along)) return {&along, {*position}};
    extent kept{&along, part.positions(along, view_ ? length : 2)};
    if (!view_ && kept.size() > 2) kept.positions.resize(2);
    return kept;
}

}  // namespace neurosweep::query
