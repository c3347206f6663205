// Curves one above the other, each named at its left.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "analysis/figures/colours.hpp"
#include "analysis/figures/kinds.hpp"
#include "analysis/figures/strand.hpp"
#include "base/util/text.hpp"

namespace neurosweep::figures {
namespace {

constexpr std::size_t max_stack_rows = 60;

panel draw_stack(const plot& source) {
    panel result = make_panel(source);
    // Rows with the same unit are drawn to the same scale.
    std::map<std::string, scale> scales;
    std::vector<std::pair<const layer*, strand>> rows;
    for (const auto& values : source.layers) {
        const auto& unit = values.y.about.unit;
        scale& common = scales.try_emplace(unit, result.y).first->second;
        common.tight = true;
        for (auto& each : strands_of(values, true)) {
            for (const double y : each.y) common.cover(y);
            rows.emplace_back(&values, std::move(each));
        }
    }
    if (rows.size() > max_stack_rows) {
        throw query::unavailable(
            fmt::format("a stack may have {} rows; choose some with \"at\"", max_stack_rows));
    }
    std::vector<std::string> spans;
    for (const auto& [unit, common] : scales) {
        const auto [low, high] = common.ends();
        const auto value = [&](double y) { return result.y.logarithmic ? std::pow(10, y) : y; };
        spans.push_back(
            fmt::format("{:.3g} to {:.3g} {}", value(low), value(high), query::typeset(unit)));
    }
    result.y = {.label = source.request->y.label.value_or("rows span " + base::join(spans, "; "))};
    result.x.tight = true;
    result.height = std::max(1.0, static_cast<double>(rows.size()) / 8);

    auto level = static_cast<double>(rows.size());
    for (auto& [values, row] : rows) {
        const scale& common = scales.at(values->y.about.unit);
        const auto [low, high] = common.ends();
        const bool named = source.layers.size() > 1 || row.label.empty();
        result.y.names.push_back({--level, join_labels(named ? values->name : "", row.label)});
        for (double& y : row.y) y = level + 0.86 * ((common.place(y) - low) / (high - low) - 0.5);
        const auto index = static_cast<std::size_t>(values - source.layers.data());
        const rgb colour = nth_colour(source.layers.size() < rows.size() ? index : 0, 1);
        add_line(result, {mark::line, "", colour, 0, 0.6, row.x, row.y});
    }
    for (const auto& values : source.layers) mark_gaps(result, values);
    return result;
}

}  // namespace

kind stack_kind() {
    return {.draw = draw_stack};
}

}  // namespace neurosweep::figures
