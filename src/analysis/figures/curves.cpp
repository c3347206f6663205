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

/// A curve with no more values than this shows where they are.
constexpr std::size_t max_marked_values = 32;
constexpr std::size_t max_legend_entries = 16;
constexpr std::size_t max_stack_rows = 60;

std::string join_labels(const std::string& a, const std::string& b) {
    return a.empty() || b.empty() ? a + b : a + ", " + b;
}

void add_spread(panel& target, const strand& values, rgb colour, mark shape) {
    if (values.spread.empty()) return;
    series range{.mark = shape, .colour = colour, .x = values.x};
    for (std::size_t i = 0; i < values.y.size(); ++i) {
        range.y.push_back(values.y[i] - values.spread[i]);
        range.z.push_back(values.y[i] + values.spread[i]);
    }
    add_series(target, std::move(range));
}

/// How many dots can be told apart: a regular cell's intervals all fall on one spot.
std::size_t count_spots(const strand& values) {
    scale up;
    for (const double y : values.y) up.cover(y);
    const auto [low, high] = up.ends();
    std::size_t count = 0;
    for (std::size_t i = 0; i < values.y.size(); ++i) {
        const bool repeats = i > 0 && values.x[i] == values.x[i - 1] &&
                             std::abs(values.y[i] - values.y[i - 1]) < (high - low) / 200;
        if (!repeats && !std::isnan(values.y[i])) ++count;
    }
    return count;
}

void add_strand(panel& target, const strand& values, series look, bool joined) {
    look.x = values.x;
    look.y = values.y;
    const bool lone = values.x.size() == 1 || !target.x.names.empty();
    add_spread(target, values, look.colour, lone ? mark::bars : mark::band);
    if (!joined || lone) {
        look.mark = mark::dots;
        look.weight = dot_weight(count_spots(values));
        return add_series(target, std::move(look));
    }
    add_line(target, look);
    if (values.x.size() <= max_marked_values) {
        add_series(target, {mark::dots, "", look.colour, 0, 0.6, values.x, values.y});
    }
}

/// The coordinate that can colour many strands in place of a legend, if there is one.
const results::coordinate* ramp_coordinate(const std::vector<strand>& strands) {
    if (strands.size() <= distinct_colours.size() || strands[0].point.size() != 1) return nullptr;
    const query::dimension& along = *strands[0].point[0].along;
    return along.leading().values.empty() || along.is_sampled() ? nullptr : &along.leading();
}

/// Gives the panel a colour bar, and each strand its colour on it.
std::vector<rgb> colour_by_ramp(panel& target, const std::vector<strand>& strands,
                                const results::coordinate& column) {
    const bool logarithmic = strands[0].point[0].along->axis.logarithmic;
    scale bar = make_scale({}, {.label = column.name, .unit = column.unit});
    bar.logarithmic = logarithmic;
    bar.tight = true;
    const auto value = [&](const strand& each) {
        return column.values[each.point[0].positions[0]];
    };
    for (const auto& each : strands) bar.cover(value(each));
    const auto [low, high] = bar.ends();
    std::vector<rgb> colours;
    colours.reserve(strands.size());
    for (const auto& each : strands) {
        colours.push_back(ramp((bar.place(value(each)) - low) / (high - low)));
    }
    target.colour = bar;
    return colours;
}

}  // namespace

double dot_weight(std::size_t count) {
    return std::clamp(3 / std::pow(static_cast<double>(count) + 1, 0.25), 0.3, 1.0);
}

panel draw_series(const plot& source) {
    panel result = make_panel(source);
    const bool joined = source.kind != kind::points;
    const std::size_t layer_count = source.layers.size();
    const auto* across = running_dimension(source.layers[0].x);
    // A trace or a spectrum.
    const bool dense = across && across->from == query::dimension::origin::measure &&
                       across->axis.size() > max_marked_values;
    std::size_t next_colour = 0;
    for (std::size_t l = 0; l < layer_count; ++l) {
        const layer& values = source.layers[l];
        const auto strands = strands_of(values, joined);
        const auto* column = ramp_coordinate(strands);
        const auto ramped = column ? colour_by_ramp(result, strands, *column) : std::vector<rgb>{};
        // With too few colours for all, dashes tell the quantities apart.
        const bool own_colours = strands.size() * layer_count <= distinct_colours.size();
        const bool named = !column && strands.size() <= max_legend_entries;
        for (std::size_t s = 0; s < strands.size(); ++s) {
            series look{.dashes = strands[s].returning ? 1 : 0, .weight = dense ? 0.7 : 1};
            if (named || s == 0) {
                look.label = join_labels(layer_count > 1 ? values.name : "",  //
                                         named ? strands[s].label : "");
            }
            if (own_colours) {
                look.colour = nth_colour(next_colour++, 1);
            } else if (strands.size() == 1) {
                look.colour = nth_colour(l, layer_count);
            } else {
                look.colour = column ? ramped[s] : nth_colour(s, strands.size());
                look.dashes += 2 * static_cast<int>(l);
            }
            add_strand(result, strands[s], look, joined);
        }
        mark_gaps(result, values);
        if (!joined) {
            for (const double x : values.x.values) {
                if (!values.x.about.measured) result.x.cover(x);
            }
        }
    }
    result.x.tight = dense && !source.layers[0].x.about.measured;
    return result;
}

panel draw_stack(const plot& source) {
    panel result = make_panel(source);
    // Rows with the same unit are drawn to the same scale.
    std::map<std::string, scale> scales;
    std::vector<std::pair<const layer*, strand>> rows;
    for (const auto& values : source.layers) {
        const auto& unit = values.y.about.unit;
        scale& shared = scales.try_emplace(unit, result.y).first->second;
        shared.tight = true;
        for (auto& each : strands_of(values, true)) {
            for (const double y : each.y) shared.cover(y);
            rows.emplace_back(&values, std::move(each));
        }
    }
    if (rows.size() > max_stack_rows) {
        throw query::unavailable(
            fmt::format("a stack may have {} rows; choose some with \"at\"", max_stack_rows));
    }
    std::vector<std::string> spans;
    for (const auto& [unit, shared] : scales) {
        const auto [low, high] = shared.ends();
        const auto value = [&](double y) { return result.y.logarithmic ? std::pow(10, y) : y; };
        spans.push_back(
            fmt::format("{:.3g} to {:.3g} {}", value(low), value(high), query::typeset(unit)));
    }
    result.y = {.label = source.request->y.label.value_or("rows span " + base::join(spans, "; "))};
    result.x.tight = true;
    result.height = std::max(1.0, static_cast<double>(rows.size()) / 8);

    auto level = static_cast<double>(rows.size());
    for (auto& [values, row] : rows) {
        const scale& shared = scales.at(values->y.about.unit);
        const auto [low, high] = shared.ends();
        const bool named = source.layers.size() > 1 || row.label.empty();
        result.y.names.push_back({--level, join_labels(named ? values->name : "", row.label)});
        for (double& y : row.y) y = level + 0.86 * ((shared.place(y) - low) / (high - low) - 0.5);
        const auto index = static_cast<std::size_t>(values - source.layers.data());
        const rgb colour = nth_colour(source.layers.size() < rows.size() ? index : 0, 1);
        add_line(result, {mark::line, "", colour, 0, 0.6, row.x, row.y});
    }
    for (const auto& values : source.layers) mark_gaps(result, values);
    return result;
}

}  // namespace neurosweep::figures
