#include "model/ode/bends.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

namespace neurosweep::model {
namespace {

/// What a node is made of.
struct makeup {
    bool changes = false;
    /// It is more than a weighted sum of what changes.
    bool curved = false;
    bool has_edge = false;
};

/// A lower power of a wave is no narrower than the wave's own strides can see.
constexpr double gentle_power = 8;

/// Four units for the distance in which the steepest slope would cross the whole range of values,
/// but no more than one for two entries. Beyond its ends a table is straight.
expr table_argument(graph& nodes, const table& given, expr position) {
    double steepest = 0;
    for (std::size_t i = 1; i < given.values.size(); ++i) {
        steepest = std::max(steepest, std::abs(given.values[i] - given.values[i - 1]));
    }
    const auto [least, most] = std::ranges::minmax(given.values);
    const double per_entry = steepest > 0 ? std::min(4 * steepest / (most - least), 0.5) : 0;
    const auto entries = static_cast<double>(given.values.size() - 1);
    const expr above = nodes.make(op::max, position, nodes.number(given.low));
    const expr inside = nodes.make(op::min, above, nodes.number(given.high));
    return nodes.make(op::multiply, inside,
                      nodes.number(per_entry * entries / (given.high - given.low)));
}

/// A straight divisor has a pole and no peak. One such as 1+exp(x) is left to its edge.
std::optional<bend> divisor_bend(expr divisor, const makeup& of) {
    if (!of.curved || of.has_edge) return std::nullopt;
    return bend{bend::form::divisor, divisor};
}

std::optional<bend> power_bend(graph& nodes, expr base, expr exponent,
                               const std::vector<makeup>& of) {
    if (of[exponent].changes) {
        const expr logarithm = nodes.make(op::log, base);
        return bend{bend::form::edge, nodes.make(op::multiply, exponent, logarithm)};
    }
    if (const node given = nodes[exponent]; given.kind == op::number) {
        if (given.value < 0) return divisor_bend(base, of[base]);
        if (given.value <= gentle_power) return std::nullopt;
    }
    // Near 1, where a high power turns from nothing to something, x^n is exp(n (|x| - 1)).
    const expr excess = nodes.make(op::subtract, nodes.make(op::abs, base), nodes.number(1));
    return bend{bend::form::edge, nodes.make(op::multiply, exponent, excess)};
}

std::optional<bend> bend_of(graph& nodes, std::span<const table> tables, const node& call,
                            const std::vector<makeup>& of) {
    const expr first = call.arguments[0];
    const expr second = call.arguments[1];
    // clang-format off
    switch (call.kind) {
        case op::sin: case op::cos: case op::tan:
            return bend{bend::form::wave, first};
        case op::bessel_j: case op::bessel_y:
            return bend{bend::form::wave, second};
        case op::table:
            return bend{bend::form::wave, table_argument(nodes, tables[call.index], first)};
        case op::exp: case op::exprel: case op::sinh: case op::cosh: case op::tanh:
        case op::atan: case op::erf: case op::erfc:
            return bend{bend::form::edge, first};
        case op::divide:
            return divisor_bend(second, of[second]);
        case op::power:
            return power_bend(nodes, first, second, of);
        default:
            return std::nullopt;
    }
    // clang-format on
}

bool keeps_straight(const node& call, const std::vector<makeup>& of) {
    const auto changes = [&](int i) { return of[call.arguments[i]].changes; };
    if (call.kind == op::multiply) return !(changes(0) && changes(1));
    if (call.kind == op::divide) return !changes(1);
    return call.kind == op::negate || call.kind == op::add || call.kind == op::subtract;
}

}  // namespace

std::vector<std::pair<expr, bend>> find_bends(graph& nodes, std::span<const table> tables,
                                              std::span<const expr> roots) {
    std::vector<std::pair<expr, bend>> found;
    std::vector<makeup> of(nodes.size());
    for (const expr e : reachable(nodes, roots)) {
        // A copy, since the graph grows.
        const node call = nodes[e];
        makeup& own = of[e];
        own.changes =
            call.kind == op::time || call.kind == op::variable || call.kind == op::delayed;
        for (int i = 0; i < arity(call.kind); ++i) {
            own.changes |= of[call.arguments[i]].changes;
            own.curved |= of[call.arguments[i]].curved;
            own.has_edge |= of[call.arguments[i]].has_edge;
        }
        if (!own.changes || arity(call.kind) == 0) continue;
        own.curved |= !keeps_straight(call, of);
        const std::optional<bend> made = bend_of(nodes, tables, call, of);
        if (!made) continue;
        own.has_edge |= made->kind == bend::form::edge && call.kind != op::power;
        found.emplace_back(e, *made);
    }
    return found;
}

}  // namespace neurosweep::model
