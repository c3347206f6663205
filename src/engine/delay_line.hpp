#pragma once

#include "engine/delay_ring.hpp"
#include "engine/prehistory.hpp"
#include "engine/segment.hpp"

namespace neurosweep::engine {

/// A variable delayed by a constant lag of one fixed step or more.
///
/// The solvers ask for it at the start, the middle and the end of each step. So every step holds
/// just two times that will be asked for, always at the same shares of it. They are interpolated
/// from that step's dense output at once, and only the two values are kept.
template <typename Real>
class delay_line {
public:
    /// `lag_steps` is at least 1 in the lanes of `used`.
    delay_line(std::size_t variable, const row<double>& lag_steps, lane_set used,
               const simulate::job& job)
        : lag_steps_(lag_steps),
          ring_(ring_lengths(lag_steps, used, job.steps), used),
          job_(job),
          variable_(variable),
          used_(used) {
        for_each_in(used, [&](std::size_t lane) {
            const double fraction = lag_steps.lane[lane] - std::floor(lag_steps.lane[lane]);
            const bool late = fraction >= 0.5;
            if (late) late_middle_ |= only(lane);
            end_share_.lane[lane] = static_cast<Real>(1 - fraction);
            middle_share_.lane[lane] = static_cast<Real>((late ? 1.5 : 0.5) - fraction);
            longest_ = larger(longest_, lag_steps.lane[lane]);
        });
    }

    /// `start` holds the `end` of the step before.
    void begin_step(double step, prehistory<Real>& before, row<Real>& start, row<Real>& middle,
                    row<Real>& end) {
        step_ = step;
        ring_.read(middle, end);
        if (step > longest_) return;
        if (step == 0) read_before(0, before, start);
        read_before(step + 0.5, before, middle);
        read_before(step + 1, before, end);
        // The history may end in a jump, and a step that starts on it belongs to its far side.
        const lane_set on_jump =
            lanes_where<double>([&](std::size_t i) { return lag_steps_.lane[i] == step; });
        copy_where(on_jump, start, before.initial(variable_));
    }

    void record(const segment<Real>& part) {
        if (part.on_grid != 0) {
            part.interpolate(variable_, middle_share_, middle_);
            part.interpolate(variable_, end_share_, end_);
        }
        // Each later part of a step that events have split overwrites what falls after its start.
        for_each_in(part.moved & ~part.on_grid & used_, [&](std::size_t lane) {
            const auto keep = [&](const row<Real>& share, row<Real>& out) {
                const double time = job_.run.start + (step_ + share.lane[lane]) * job_.run.dt;
                const double within = (time - part.start.lane[lane]) / part.length.lane[lane];
                if (within < 0) return;
                out.lane[lane] =
                    part.curve_of(variable_, lane)(static_cast<Real>(smaller(within, 1.0)));
            };
            keep(middle_share_, middle_);
            keep(end_share_, end_);
        });
    }

    void end_step() {
        if (late_middle_ == 0) {
            ring_.write(middle_, end_);
            return;
        }
        copy_where(~late_middle_, held_middle_, middle_);
        ring_.write(held_middle_, end_);
        copy(held_middle_, middle_);
    }

private:
    static row<std::uint32_t> ring_lengths(const row<double>& lag_steps, lane_set used,
                                           std::int64_t steps) {
        row<std::uint32_t> lengths{};
        for_each_in(used, [&](std::size_t lane) {
            const double needed = smaller(lag_steps.lane[lane], static_cast<double>(steps + 1));
            lengths.lane[lane] = static_cast<std::uint32_t>(needed);
        });
        return lengths;
    }

    /// Overwrites the lanes whose lag reaches from `position`, in steps, to the start or before.
    void read_before(double position, prehistory<Real>& before, row<Real>& out) const {
        row<double> time;
        for_lanes([&](std::size_t i) {
            time.lane[i] = job_.run.start + (position - lag_steps_.lane[i]) * job_.run.dt;
        });
        const lane_set early =
            lanes_where<double>([&](std::size_t i) { return position <= lag_steps_.lane[i]; });
        before.read(variable_, time, early & used_, out);
    }

    row<double> lag_steps_;
    row<Real> middle_share_{};
    row<Real> end_share_{};
    row<Real> middle_{};
    row<Real> end_{};
    row<Real> held_middle_{};
    delay_ring<Real> ring_;
    const simulate::job& job_;
    std::size_t variable_;
    double longest_ = 0;
    double step_ = 0;
    lane_set used_;
    /// Lanes whose middle value comes from one step earlier than their end value.
    lane_set late_middle_ = 0;
};

}  // namespace neurosweep::engine
