#include <algorithm>
#include <numeric>

#include "sweep/experiment/grid.hpp"

namespace neurosweep::experiment {
namespace {

results::coordinate coordinate_of(const column& moved, const slot_table& slots) {
    const auto& [name, unit, description] = slots[moved.slot];
    return {name, unit, description, moved.values, {}};
}

/// The way in which each value was reached, or nothing if they only rise or only fall.
std::vector<std::string> directions_along(const std::vector<double>& values) {
    if (std::is_sorted(values.begin(), values.end()) ||
        std::is_sorted(values.rbegin(), values.rend())) {
        return {};
    }
    const auto first_move = std::adjacent_find(values.begin(), values.end(), std::not_equal_to());
    bool rising = first_move[1] > first_move[0];
    std::vector<std::string> directions;
    directions.reserve(values.size());
    for (std::size_t i = 0; i < values.size(); ++i) {
        if (i > 0 && values[i] != values[i - 1]) rising = values[i] > values[i - 1];
        directions.emplace_back(rising ? "up" : "down");
    }
    return directions;
}

}  // namespace

results::axis shape_of(const written_axis& axis, const slot_table& slots) {
    results::axis shape;
    shape.logarithmic = axis.logarithmic;
    if (axis.is_group) {
        shape.name = axis.name;
        shape.labels = axis.labels;
        if (axis.labels.empty()) shape.values.resize(axis.size);
        std::iota(shape.values.begin(), shape.values.end(), 0.0);
        for (const column& moved : axis.columns) {
            // An initial value that is left to the model's formula has no number to show.
            const auto lacking = [](double value) { return std::isnan(value); };
            if (std::any_of(moved.values.begin(), moved.values.end(), lacking)) continue;
            shape.members.push_back(coordinate_of(moved, slots));
        }
    } else {
        static_cast<results::coordinate&>(shape) = coordinate_of(axis.columns.front(), slots);
    }

    for (std::size_t i = 0; axis.carried && i < axis.columns.size(); ++i) {
        auto directions = directions_along(axis.columns[i].values);
        if (directions.empty()) continue;
        shape.members.push_back({.name = "direction", .labels = std::move(directions)});
        break;
    }
    return shape;
}

}  // namespace neurosweep::experiment
