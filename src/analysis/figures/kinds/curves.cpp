#include <algorithm>
#include <cmath>

#include "analysis/figures/colours.hpp"
#include "analysis/figures/kinds.hpp"
#include "analysis/figures/strand.hpp"

namespace neurosweep::figures {
namespace {

/// A curve with no more values than this shows where they are.
constexpr std::size_t max_marked_values = 32;
constexpr std::size_t max_legend_entries = 16;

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

panel draw_series(const plot& source, bool joined) {
    panel result = make_panel(source);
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

kind curves_kind() {
    return {.draw = [](const plot& source) { return draw_series(source, true); }};
}

kind points_kind() {
    const auto draw = [](const plot& source) {
        return source.layers[0].z ? draw_coloured_points(source) : draw_series(source, false);
    };
    return {.draw = draw, .takes_colour = true};
}

}  // namespace neurosweep::figures
