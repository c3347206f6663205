// A bifurcation diagram, from the equilibria found at each value of a parameter.

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

#include "analysis/figures/colours.hpp"
#include "analysis/figures/kinds.hpp"
#include "analysis/figures/strand.hpp"

namespace neurosweep::figures {
namespace {

struct branch_point {
    double x;
    double y;
    double growth;
    bool linked_back = false;
    bool linked_on = false;

    bool operator==(const branch_point&) const = default;
};

using cross_section = std::vector<branch_point>;

/// The two lines of a diagram. Pieces that meet are joined, so that dashes run on across them.
class branch_lines {
public:
    void link(const branch_point& a, const branch_point& b) {
        if ((a.growth < 0) == (b.growth < 0)) return extend(a.growth < 0, a, b);
        const double fraction = a.growth / (a.growth - b.growth);
        const branch_point change{std::lerp(a.x, b.x, fraction), std::lerp(a.y, b.y, fraction), 0};
        extend(a.growth < 0, a, change);
        extend(b.growth < 0, change, b);
    }

    void extend(bool stable, const branch_point& a, const branch_point& b) {
        auto& pieces = stable ? stable_ : unstable_;
        const auto open = std::find_if(pieces.rbegin(), pieces.rend(), [&](const auto& piece) {
            return piece.back().x == a.x && piece.back().y == a.y;
        });
        (open == pieces.rend() ? pieces.emplace_back(1, a) : *open).push_back(b);
    }

    void add_to(panel& target, rgb colour, const std::string& prefix) const {
        for (const bool stable : {true, false}) {
            series line{.label = prefix + (stable ? "stable" : "unstable"),
                        .colour = colour,
                        .dashes = stable ? 0 : 1};
            for (const auto& piece : stable ? stable_ : unstable_) {
                for (const auto& point : piece) {
                    // An equilibrium with no neighbour is a piece from itself to itself.
                    if (!line.x.empty() && line.x.back() == point.x && line.y.back() == point.y) {
                        continue;
                    }
                    line.x.push_back(point.x);
                    line.y.push_back(point.y);
                }
                line.x.push_back(query::no_value);
                line.y.push_back(query::no_value);
            }
            if (!line.x.empty()) add_line(target, std::move(line));
        }
    }

private:
    std::vector<std::vector<branch_point>> stable_;
    std::vector<std::vector<branch_point>> unstable_;
};

/// Pairs the equilibria of neighbouring parameter values, the closest first.
void link_sections(cross_section& before, cross_section& after, branch_lines& lines) {
    std::vector<std::tuple<double, std::size_t, std::size_t>> pairs;
    for (std::size_t i = 0; i < before.size(); ++i) {
        for (std::size_t k = 0; k < after.size(); ++k) {
            // Equilibria are sorted, and branches do not change places while none comes or goes.
            if (before.size() == after.size() && i != k) continue;
            pairs.emplace_back(std::abs(before[i].y - after[k].y), i, k);
        }
    }
    std::sort(pairs.begin(), pairs.end());
    for (const auto& [distance, i, k] : pairs) {
        if (before[i].linked_on || after[k].linked_back) continue;
        before[i].linked_on = after[k].linked_back = true;
        lines.link(before[i], after[k]);
    }
}

/// Two neighbours that both end here, while other branches go on, meet in a fold.
void close_folds(const cross_section& section, bool branch_point::*linked, branch_lines& lines) {
    const auto goes_on = [&](const branch_point& each) { return each.*linked; };
    if (std::none_of(section.begin(), section.end(), goes_on)) return;
    for (std::size_t i = 0; i + 1 < section.size(); ++i) {
        if (goes_on(section[i]) || goes_on(section[i + 1])) continue;
        lines.link(section[i], section[i + 1]);
        ++i;
    }
}

/// In order of x, and each once. An axis that comes back finds the same equilibria again, and a
/// dashed line that is drawn twice fills its own gaps.
std::vector<cross_section> in_order(std::vector<cross_section> sections,
                                    const std::vector<double>& x) {
    std::vector<std::size_t> order(sections.size());
    std::iota(order.begin(), order.end(), std::size_t{0});
    std::ranges::stable_sort(order, {}, [&](std::size_t i) { return x[i]; });
    std::vector<cross_section> kept;
    for (std::size_t k = 0; k < order.size(); ++k) {
        cross_section& next = sections[order[k]];
        const bool same_x = k > 0 && x[order[k]] == x[order[k - 1]];
        // An empty section may be a pending or failed task, which the other direction replaces.
        if (same_x && (next.empty() || next == kept.back())) continue;
        if (same_x && kept.back().empty()) kept.pop_back();
        kept.push_back(std::move(next));
    }
    return kept;
}

std::vector<cross_section> sections_of(const layer& values, const query::dimension& items) {
    query::shape order = values.shape();
    const query::extent* held = find(order, &items);
    const std::size_t width = held ? held->size() : 1;
    const auto x = conform(values.x, order).values;
    const auto y = conform(values.y, order).values;
    const auto growth = conform(*values.z, order).values;
    std::vector<cross_section> sections(x.empty() ? 0 : x.size() / width);
    for (std::size_t i = 0; i < x.size(); ++i) {
        if (!std::isnan(y[i] + growth[i])) sections[i / width].push_back({x[i], y[i], growth[i]});
    }
    std::vector<double> places(sections.size());
    for (std::size_t i = 0; i < places.size(); ++i) places[i] = x[i * width];
    // A measured x may turn back along a branch, so there the order of the axis is kept.
    const bool sortable = !values.x.about.measured &&
                          std::ranges::none_of(places, [](double at) { return std::isnan(at); });
    return sortable ? in_order(std::move(sections), places) : sections;
}

panel draw_branches(const plot& source) {
    panel result = make_panel(source);
    for (const auto& values : source.layers) {
        auto sections = sections_of(values, source.request->scene.data().dimensions().back());
        branch_lines lines;
        for (std::size_t i = 1; i < sections.size(); ++i) {
            link_sections(sections[i - 1], sections[i], lines);
        }
        for (const auto& section : sections) {
            close_folds(section, &branch_point::linked_on, lines);
            close_folds(section, &branch_point::linked_back, lines);
            for (const auto& each : section) {
                if (!each.linked_on && !each.linked_back) lines.extend(each.growth < 0, each, each);
            }
        }
        const bool several = source.layers.size() > 1;
        const auto index = static_cast<std::size_t>(&values - source.layers.data());
        lines.add_to(result, several ? nth_colour(index, source.layers.size()) : ink,
                     several ? values.name + ", " : "");
        mark_gaps(result, values);
    }
    return result;
}

/// The field with this ending that the same measure gave.
const results::field* sibling(const query::dataset& data, const results::field& field,
                              const std::string& ending) {
    for (std::size_t end = field.name.size(); end != 0 && end != std::string::npos;
         end = field.name.rfind('_', end - 1)) {
        const auto* found = data.find_field(field.name.substr(0, end) + ending);
        if (found && found->ragged && found->kind == field.kind) return found;
    }
    return nullptr;
}

void add_growth(plot& whole) {
    const plot_request& request = *whole.request;
    std::vector<layer>& layers = whole.layers;
    for (std::size_t i = 0; i < layers.size(); ++i) {
        const auto* growth =
            is_of_kind(layers[i].y, "equilibria")
                ? sibling(request.scene.data(), *layers[i].y.about.field, "_growth")
                : nullptr;
        if (!growth || !running_dimension(layers[i].x) || has_items(layers[i].x)) {
            request.place.fail(
                "branches need a swept parameter as x, and a field of an equilibria measure as y");
        }
        layers[i].z = read_alike(request.scene, request.y.of[i], growth->name);
    }
}

bool splits_branches(const plot& whole, const query::dimension& along) {
    return is_on_grid(along) && &along != running_dimension(whole.layers[0].x);
}

}  // namespace

kind branches_kind() {
    return {.draw = draw_branches, .prepare = add_growth, .makes_panels = splits_branches};
}

}  // namespace neurosweep::figures
