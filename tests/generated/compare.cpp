#include "generated/compare.hpp"

#include <cmath>

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace neurosweep::generated {
namespace {

/// What looking at a signal only every `spacing` can miss of its mean and its extremes.
double sampling_error(const random_model& model, const measure& m, const variation& bounds,
                      double spacing) {
    // Summaries look at every event too. Samples do not, and an event may leave a kink between two.
    const bool rough =
        (m.kind == measure_kind::episodes && !model.events.empty()) ||
        model.rates_use({op::step, op::modulo}) ||
        model.uses(m.of.value, {op::step, op::modulo, op::maximum, op::distance, op::delayed});
    return bounds.curvature * spacing * spacing / 4 +
           (rough ? (bounds.slope + bounds.jumps) * spacing : 0);
}

/// Whether fixed steps stop where the kink at the end of the history returns. They do if an event
/// sets a variable that is delayed, or reads a delayed term.
bool stops_at_returns(const random_model& model) {
    const auto is_delayed = [&](const auto& assignment) {
        return std::ranges::any_of(model.nodes, [&](const node& n) {
            return n.kind == op::delayed && n.variable == assignment.first;
        });
    };
    return !model.has(op::delayed) || std::ranges::any_of(model.events, [&](const event& e) {
        return model.uses(e.step, {op::delayed}) || std::ranges::any_of(e.assignments, is_delayed);
    });
}

}  // namespace

double allowed_error(const random_model& model, const reference& right, const solver& with) {
    constexpr double of_reference = 2e-7;
    const bool switches = model.rates_use({op::step, op::modulo});
    const bool kinks = model.rates_use({op::maximum, op::distance});
    if (with.tolerance > 0) {
        // In a step that holds a switch, the error can be 170 times dopri5's estimate of it, and
        // that estimate is a mean over the variables.
        return right.gain * (of_reference + (switches || kinks ? 500 : 50) * with.tolerance);
    }
    // The factors are the methods' error constants for the fastest parts, with room to spare.
    const double h = with.dt;
    // Euler's method lets the square of an oscillation's amplitude grow by omega^2 h t, which is up
    // to 80 h here, and the gain of such a model is about 10.
    double error = with.method == "euler"  ? 8 * h
                   : with.method == "heun" ? 8 * h * h
                                           : 8 * h * h * h * h;
    // A fixed step does not stop at a switch or a kink in the rates.
    if (switches) error += 3 * h;
    if (kinks || !stops_at_returns(model)) error += h * h;
    return right.gain * (of_reference + error);
}

discrepancy compare(const random_model& model, const reference& right, const field_values& expected,
                    const field_values& got, double allowed, double spacing) {
    discrepancy worst;
    const auto check = [&](const std::string& name, double below, double above) {
        const std::vector<double>& values = got.at(name);
        const std::vector<double>& wanted = expected.at(name);
        double ratio = values.size() == wanted.size() ? 0 : INFINITY;
        for (std::size_t i = 0; i < values.size() && std::isfinite(ratio); ++i) {
            const double error = values[i] - wanted[i];
            if (std::isnan(error)) ratio = INFINITY;
            if (error != 0) ratio = std::max(ratio, error < 0 ? -error / below : error / above);
        }
        if (ratio <= worst.ratio) return;
        worst = {ratio,
                 fmt::format("{} is [{:.10g}] and should be [{:.10g}], within -{:.2g} +{:.2g}",
                             name, fmt::join(values, ", "), fmt::join(wanted, ", "), below, above)};
    };
    for (std::size_t i = 0; i < model.measures.size(); ++i) {
        const measure& m = model.measures[i];
        using enum measure_kind;
        if ((m.kind == trace || m.kind == episodes) && !got.contains(m.name)) continue;
        const double sampled = allowed + sampling_error(model, m, right.variations[i], spacing);
        if (m.kind == count) {
            check(m.name, 0, 0);
        } else if (m.kind == episodes) {
            // The ends of an episode are interpolated between samples.
            const double end = allowed + spacing;
            check(m.name + "_start", end, end);
            check(m.name + "_length", end + spacing, end + spacing);
            check(m.name + "_peak", sampled, allowed);
        } else {
            check(m.name, m.kind == max || m.kind == mean ? sampled : allowed,
                  m.kind == min || m.kind == mean ? sampled : allowed);
        }
    }
    return worst;
}

}  // namespace neurosweep::generated
