#pragma once

// Decides at the start of a run which lanes follow jumps through their delays. It costs speed, so
// a lane does it only if it can meet a jump, or has a lag shorter than the step.

#include <algorithm>

#include "simulation/engine/breakpoints.hpp"
#include "simulation/engine/prehistory.hpp"
#include "simulation/simulate/steps.hpp"

namespace neurosweep::engine {

/// For each delayed term, whether events or synaptic events can make it jump, or read it.
inline std::vector<bool> terms_that_events_reach(const simulate::engine_input& input) {
    std::vector<bool> reached(input.system->delays.size(), input.traits.delays_in_events);
    std::vector<std::uint32_t> assigned = input.receivers;
    for (const model::event& event : input.system->events) {
        for (const auto& assignment : event.assignments) assigned.push_back(assignment.first);
    }
    for (const std::uint32_t variable : assigned) {
        for (const auto& effect : input.jumps.from_variable[variable]) reached[effect.term] = true;
    }
    return reached;
}

/// The lanes in which a term's history ends away from the initial value.
template <typename Real>
lane_set history_ends_in_jump(compiled_model<Real>& model, prehistory<Real>& before,
                              std::size_t term) {
    row<double> start;
    fill(start, model.input.run.start);
    row<Real> last{};
    before.read(term, start, start, model.alive, last);
    const row<Real>& initial = before.initial(term);
    return model.alive & lanes_where<Real>([&](std::size_t i) {
               const Real round_off = 16 * std::numeric_limits<Real>::epsilon();
               return std::abs(initial.lane[i] - last.lane[i]) > round_off * std::abs(last.lane[i]);
           });
}

/// The lanes whose rates go on smoothly from those of the run before.
template <typename Real>
lane_set going_on_smoothly(const compiled_model<Real>& model, const prehistory<Real>& before,
                           std::span<const simulate::point> points) {
    lane_set smooth = 0;
    for_each_in(model.input.traits.driven ? 0 : before.with_past(), [&](std::size_t i) {
        const std::vector<double>& old = points[i].carried->parameters;
        const auto same = [](double a, double b) {
            return static_cast<Real>(a) == static_cast<Real>(b);
        };
        if (std::ranges::equal(old, points[i].parameters, same)) smooth |= only(i);
    });
    return smooth;
}

/// The lanes that are accurate without following a jump at the start. A delay line passes it if
/// every lag is a whole number of steps, and an adaptive method's error control finds it.
template <typename Real>
lane_set coping_with_first_jump(const simulate::engine_input& input, const rows<Real>& lags) {
    if (input.traits.delays_outside_rates) return 0;
    lane_set coping = ~lane_set{0};
    if (simulate::is_adaptive(input.run.method)) return coping;
    for (std::size_t t = 0; t < lags.size(); ++t) {
        if (input.traits.varying_lag[t]) return 0;
        for_each_in(coping, [&](std::size_t i) {
            const double steps = simulate::steps_in(lags[t].lane[i], input.run.dt);
            if (steps != std::floor(steps)) coping &= ~only(i);
        });
    }
    return coping;
}

/// The lanes whose lag is so short that the kink at the start returns within the first fixed step.
/// Stepping over it would cost an error of the lag times dt, which falls only as fast as dt.
template <typename Real>
lane_set kink_in_first_step(const simulate::engine_input& input, const row<Real>& lag) {
    if (simulate::is_adaptive(input.run.method) || input.jumps.highest_order == 0) return 0;
    lane_set found = 0;
    for (std::size_t i = 0; i < lanes; ++i) {
        if (lag.lane[i] > 0 && simulate::steps_in(lag.lane[i], input.run.dt) < 1) found |= only(i);
    }
    return found;
}

/// Gives `jumps` those that were carried and the one at the start, and the lanes that follow them.
template <typename Real>
void set_first_breakpoints(compiled_model<Real>& model, prehistory<Real>& before,
                           const rows<Real>& lags, std::span<const simulate::point> points,
                           breakpoints& jumps) {
    const simulate::engine_input& input = model.input;
    const double start = input.run.start;
    const std::vector<bool> reached = terms_that_events_reach(input);
    const lane_set smooth = going_on_smoothly(model, before, points);
    const lane_set coping = coping_with_first_jump(input, lags);

    std::vector<lane_set> meeting(lags.size());
    for (std::size_t t = 0; t < lags.size(); ++t) {
        const lane_set jumping = history_ends_in_jump(model, before, t);
        meeting[t] = reached[t] ? model.alive : jumping & ~coping;
        meeting[t] |= kink_in_first_step(input, lags[t]) & model.alive & ~smooth;
        for_each_in(model.alive, [&](std::size_t i) {
            if ((before.with_past() & only(i)) != 0) {
                const simulate::delay_history& past = points[i].carried->past[t];
                jumps.load(t, i, past);
                jumps.skip_to(t, i, start - lags[t].lane[i]);
                // A lane that follows jumps has another way to read a short lag, and times between
                // the stages. If it needs those, it goes on following, as it would in one long run.
                const bool off_stage = (lags[t].lane[i] > 0 && lags[t].lane[i] < input.run.dt) ||
                                       input.traits.delays_outside_rates ||
                                       !input.system->events.empty();
                if (jumps.any_ahead(t, i) || (past.followed && off_stage)) meeting[t] |= only(i);
            }
            const int order = (jumping & only(i)) != 0 ? 0 : 1;
            if (order == 1 && (smooth & only(i)) != 0) return;
            jumps.add(t, i, start, order, before.initial(t).lane[i]);
        });
    }
    if (std::ranges::all_of(meeting, [](lane_set set) { return set == 0; })) return;

    const std::vector<lane_set> needing = model.lanes_that_need_delays();
    lane_set following = 0;
    for (std::size_t t = 0; t < lags.size(); ++t) following |= meeting[t] & needing[t];
    for (std::size_t t = 0; t < lags.size(); ++t) {
        for_each_in(following & needing[t], [&](std::size_t lane) { jumps.follow(t, lane); });
    }
}

}  // namespace neurosweep::engine
