#pragma once

#include "simulation/engine/delays.hpp"

namespace neurosweep::engine {

/// Ends steps where a jump returns through a delay. With a constant lag that time is known before
/// the step. With one that changes, it is located on the dense output, as an event is.
template <typename Real>
class returns {
public:
    returns(compiled_model<Real>& model, delays<Real>& delayed)
        : delays_(delayed),
          jumps_(delayed.jumps()),
          lags_(delayed.lags()),
          varying_(model.input.traits.varying_lag) {
        if (lags_.any_varying()) state_.resize(model.size());
    }

    /// False if no lane follows jumps, and none of the other calls is needed.
    bool any() const { return jumps_.followed() != 0; }

    /// Lowers `end` to the next return through a constant lag. Gives the lanes in which it did.
    lane_set stop_before(lane_set among, row<double>& end) const {
        lane_set stopped = 0;
        for (std::size_t t = 0; t < varying_.size(); ++t) {
            if (varying_[t]) continue;
            for_each_in(among & jumps_.followed(t), [&](std::size_t i) {
                const double time = jumps_.around(t, i).high + lags_(t, i);
                if (!(time < end.lane[i] - jumps_.tolerance())) return;
                end.lane[i] = time;
                stopped |= only(i);
            });
        }
        return stopped;
    }

    /// Ends each lane of `part` at its first return through a lag that changes.
    void cut(segment<Real>& part) {
        for_each_return(part, [&](std::size_t term, std::size_t lane, Real fraction) {
            hold_if_leaping(part, term, lane, fraction);
            if (fraction < 1) part.cut(state_.size(), lane, fraction);
        });
    }

    /// Gives the lanes in which a switch makes a term leap out of its stretch during `part`, and
    /// lowers their `end` to that time.
    lane_set find_leaps(const segment<Real>& part, row<double>& end) {
        lane_set found = 0;
        for_each_return(part, [&](std::size_t term, std::size_t lane, Real fraction) {
            if (!hold_if_leaping(part, term, lane, fraction)) return;
            // A step of no length would never reach the switch.
            const double soonest = part.start.lane[lane] + lags_.hair(part.length.lane[lane]);
            end.lane[lane] = smaller(end.lane[lane], larger(part.time_at(lane, fraction), soonest));
            found |= only(lane);
        });
        return found;
    }

    /// Lets each term leap, or pass one breakpoint that it has reached. Gives the lanes in which
    /// one did.
    lane_set pass(const row<double>& time, const rows<Real>& state, lane_set among) {
        lane_set passed = 0;
        if (lags_.any_varying()) {
            lags_.compute(time, state.data());
            passed = lags_.leap(time, among);
        }
        for (std::size_t t = 0; t < varying_.size(); ++t) {
            for_each_in(among & jumps_.followed(t), [&](std::size_t i) {
                const double now = time.lane[i];
                if (!jumps_.pass(t, i, now - lags_(t, i), now)) return;
                passed |= only(i);
                jumps_.forget_before(t, i, now - delays_.span(t, i) - 2 * jumps_.tolerance());
            });
        }
        return passed;
    }

private:
    /// Calls `found(term, lane, fraction)` where a term whose lag changes leaves its stretch.
    template <typename Found>
    void for_each_return(const segment<Real>& part, Found found) {
        for (std::size_t t = 0; t < varying_.size(); ++t) {
            if (!varying_[t]) continue;
            lags_.compute(part.end, part.last);
            row<double> reached;
            const lane_set among = part.moved & jumps_.followed(t);
            for_each_in(among,
                        [&](std::size_t i) { reached.lane[i] = part.end.lane[i] - lags_(t, i); });
            for_each_in(among, [&](std::size_t i) {
                const breakpoints::stretch within = jumps_.around(t, i);
                // Backwards, the step ends far enough beyond the breakpoint for pass() to agree.
                const double low = within.low - 3 * jumps_.tolerance();
                if (reached.lane[i] > within.high + jumps_.tolerance()) {
                    found(t, i, locate(part, t, i, within.high, reached.lane[i]));
                } else if (reached.lane[i] < low) {
                    found(t, i, locate(part, t, i, low, reached.lane[i]));
                } else if (reached.lane[i] >= within.high - jumps_.tolerance()) {
                    found(t, i, Real{1});
                }
            });
        }
    }

    /// The fraction of the step at which the term reads the time `target`.
    Real locate(const segment<Real>& part, std::size_t term, std::size_t lane, double target,
                double reached) {
        const auto distance = [&](Real fraction) {
            const double lag = lag_at(part, term, lane, fraction);
            return static_cast<Real>(part.time_at(lane, fraction) - lag - target);
        };
        const Real at_start = distance(0);
        const auto at_end = static_cast<Real>(reached - target);
        if (at_start == 0 || (at_start < 0) == (at_end < 0)) return 1;
        return find_crossing(distance, Real{0}, at_start, Real{1}, at_end);
    }

    /// If the lag jumps at this fraction, keeps it on the near side for the rest of the step, so
    /// that probes and events see both sides. Says whether it does.
    bool hold_if_leaping(const segment<Real>& part, std::size_t term, std::size_t lane,
                         Real fraction) {
        const double length = part.length.lane[lane];
        const auto near = static_cast<Real>(larger(fraction - lags_.hair(length) / length, 0.0));
        const double after = lag_at(part, term, lane, fraction);
        const double before = lag_at(part, term, lane, near);
        const double time = part.time_at(lane, near);
        if (!(std::abs(after - before) > lags_.least_leap(length, time))) return false;
        lags_.hold(term, lane, time, static_cast<Real>(before));
        return true;
    }

    double lag_at(const segment<Real>& part, std::size_t term, std::size_t lane, Real fraction) {
        for (std::size_t v = 0; v < state_.size(); ++v) {
            state_[v].lane[lane] = part.curve_of(v, lane)(fraction);
        }
        row<double> time = part.start;
        time.lane[lane] = part.time_at(lane, fraction);
        lags_.compute(time, state_.data());
        return lags_(term, lane);
    }

    delays<Real>& delays_;
    breakpoints& jumps_;
    lag_set<Real>& lags_;
    const std::vector<bool>& varying_;
    rows<Real> state_;
};

}  // namespace neurosweep::engine
