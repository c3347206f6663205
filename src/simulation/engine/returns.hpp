#pragma once

#include "simulation/engine/delays.hpp"

namespace neurosweep::engine {

/// Ends steps where a jump returns through a delay. With a constant lag that time is known before
/// the step. With one that changes, it is located on the dense output, as an event is.
template <typename Real>
class returns {
public:
    returns(compiled_model<Real>& model, delays<Real>& delayed)
        : delays_(delayed), jumps_(delayed.jumps()), varying_(model.input.traits.varying_lag) {
        if (delays_.any_varying()) state_.resize(model.size());
    }

    /// False if no lane follows jumps, and none of the other calls is needed.
    bool any() const { return jumps_.followed() != 0; }

    /// Lowers `end` to the next return through a constant lag. Gives the lanes in which it did.
    lane_set stop_before(lane_set among, row<double>& end) const {
        lane_set stopped = 0;
        for (std::size_t t = 0; t < varying_.size(); ++t) {
            if (varying_[t]) continue;
            for_each_in(among & jumps_.followed(t), [&](std::size_t i) {
                const double time = jumps_.around(t, i).high + delays_.lag(t, i);
                if (!(time < end.lane[i] - jumps_.tolerance())) return;
                end.lane[i] = time;
                stopped |= only(i);
            });
        }
        return stopped;
    }

    /// Ends each lane of `part` at its first return through a lag that changes.
    void cut(segment<Real>& part) {
        for (std::size_t t = 0; t < varying_.size(); ++t) {
            if (!varying_[t]) continue;
            delays_.compute_lags(part.end, part.last);
            row<double> reached;
            const lane_set among = part.moved & jumps_.followed(t);
            for_each_in(among, [&](std::size_t i) {
                reached.lane[i] = part.end.lane[i] - delays_.lag(t, i);
            });
            for_each_in(among, [&](std::size_t i) {
                const breakpoints::stretch within = jumps_.around(t, i);
                // Backwards, the step ends far enough beyond the breakpoint for pass() to agree.
                const double low = within.low - 3 * jumps_.tolerance();
                if (reached.lane[i] > within.high + jumps_.tolerance()) {
                    cut_at(part, t, i, within.high, reached.lane[i]);
                } else if (reached.lane[i] < low) {
                    cut_at(part, t, i, low, reached.lane[i]);
                }
            });
        }
    }

    /// Lets each term pass one breakpoint that it has reached. Gives the lanes in which one did.
    lane_set pass(const row<double>& time, const rows<Real>& state, lane_set among) {
        if (delays_.any_varying()) delays_.compute_lags(time, state.data());
        lane_set passed = 0;
        for (std::size_t t = 0; t < varying_.size(); ++t) {
            for_each_in(among & jumps_.followed(t), [&](std::size_t i) {
                const double now = time.lane[i];
                if (!jumps_.pass(t, i, now - delays_.lag(t, i), now)) return;
                passed |= only(i);
                jumps_.forget_before(t, i, now - delays_.span(t, i) - 2 * jumps_.tolerance());
            });
        }
        return passed;
    }

private:
    void cut_at(segment<Real>& part, std::size_t term, std::size_t lane, double target,
                double reached) {
        row<double> time = part.start;
        const auto distance = [&](Real fraction) {
            for (std::size_t v = 0; v < state_.size(); ++v) {
                state_[v].lane[lane] = part.curve_of(v, lane)(fraction);
            }
            time.lane[lane] = part.time_at(lane, fraction);
            delays_.compute_lags(time, state_.data());
            return static_cast<Real>(time.lane[lane] - delays_.lag(term, lane) - target);
        };
        const Real at_start = distance(0);
        const auto at_end = static_cast<Real>(reached - target);
        // A lag that holds noise can be beyond the breakpoint from the start of the step.
        if (at_start == 0 || (at_start < 0) == (at_end < 0)) return;
        const Real fraction = find_crossing(distance, Real{0}, at_start, Real{1}, at_end);
        if (fraction < 1) part.cut(state_.size(), lane, fraction);
    }

    delays<Real>& delays_;
    breakpoints& jumps_;
    const std::vector<bool>& varying_;
    rows<Real> state_;
};

}  // namespace neurosweep::engine
