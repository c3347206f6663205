#pragma once

#include <stdexcept>

#include "simulation/engine/dopri5.hpp"
#include "simulation/engine/rosenbrock4.hpp"
#include "simulation/engine/simulation.hpp"
#include "simulation/engine/step_control.hpp"

namespace neurosweep::engine {

/// Steps each lane at its own pace. Every round tries a step in all lanes that have not finished.
class adaptive_step final : public simulation<double> {
public:
    adaptive_step(simulate::job&& job, std::span<const simulate::point> points)
        : simulation(std::move(job), points),
          control_(job_.run),
          checkpoint_(time_),
          stop_(time_),
          rate_(state_.size()),
          next_rate_(state_.size()),
          error_(state_.size()),
          attempt_{part_,
                   state_,
                   rate_,
                   next_,
                   next_rate_,
                   error_,
                   [this](const rows<double>& state, rows<double>& rate, double share) {
                       rates_within(state, rate, share);
                   }} {
        if (job_.run.max_step > 0) longest_ = job_.run.max_step;
        part_.latest = job_.finish();
        rates(time_, state_, model_.alive, rate_);
    }

    double progress() const override {
        double slowest = job_.finish();
        for_each_in(model_.alive,
                    [&](std::size_t i) { slowest = smaller(slowest, time_.lane[i]); });
        return job_.run.duration > 0 ? (slowest - job_.run.start) / job_.run.duration : 1;
    }

private:
    /// A lane fails if this many rounds take it less than a thousandth of the way.
    static constexpr std::int64_t patience = 1'000'000;

    bool take_steps(std::int64_t steps,
                    std::span<const simulate::synaptic_event> arrivals) override {
        if (!arrivals.empty())
            throw std::logic_error("synaptic events need a method with a fixed step");
        for (; steps > 0 && running() != 0; --steps) {
            take_round();
            if (++rounds_ % patience == 0) fail_crawling();
        }
        return running() != 0;
    }

    lane_set running() const {
        return model_.alive & lanes_where<double>([&, finish = job_.finish()](std::size_t i) {
                   return time_.lane[i] < finish;
               });
    }

    void rates_within(const rows<double>& state, rows<double>& rate, double share) {
        if (!job_.traits.driven && !delays_.any()) {
            return model_.call(model_.code.rates, state.data(), rate.data());
        }
        row<double> time = part_.end;
        if (share < 1) {
            for_lanes([&](std::size_t i) {
                time.lane[i] = part_.start.lane[i] + share * part_.length.lane[i];
            });
        }
        rates(time, state, part_.moved, rate);
    }

    /// Steps land on the window's start, on the finish, and a hair to each side of a switch, so
    /// that only one tiny step has the jump in it.
    double next_stop(std::size_t lane) const {
        const double now = time_.lane[lane];
        const double stop = now < job_.window_start() ? job_.window_start() : job_.finish();
        const double turn = job_.next_switch ? job_.next_switch(lane, now) : stop;
        if (!(turn < stop)) return stop;
        const double hair = 1e-13 * larger(std::abs(turn), job_.run.dt);
        return smaller(turn - now > 2 * hair ? turn - hair : turn + hair, stop);
    }

    /// Returns the lanes whose step is cut short by a stop.
    lane_set plan_steps(row<double>& wanted) {
        for_lanes([&, longest = longest_](std::size_t i) {
            wanted.lane[i] = smaller(control_.proposed.lane[i], longest);
        });
        delays_.limit_step(time_, state_.data(), part_.moved, wanted);
        const lane_set arrived =
            lanes_where<double>([&](std::size_t i) { return time_.lane[i] >= stop_.lane[i]; });
        for_each_in(arrived & part_.moved, [&](std::size_t i) { stop_.lane[i] = next_stop(i); });
        for_lanes([&, finish = job_.finish()](std::size_t i) {
            const double now = time_.lane[i];
            const double end = smaller(now + wanted.lane[i], stop_.lane[i]);
            part_.start.lane[i] = now;
            part_.end.lane[i] = end;
            // A finished lane idles on a harmless step.
            part_.length.lane[i] = pick(now < finish, end - now, wanted.lane[i]);
        });
        return lanes_where<double>(
            [&](std::size_t i) { return part_.end.lane[i] < time_.lane[i] + wanted.lane[i]; });
    }

    void take_round() {
        part_.moved = running();
        row<double> wanted;
        const lane_set landing = plan_steps(wanted);
        fail_collapsed(wanted);
        part_.moved &= model_.alive;
        part_.first = state_.data();
        part_.last = next_.data();
        if (job_.run.method == model::method::dopri5) {
            dopri5_.take(attempt_);
        } else {
            rosenbrock4_.take(attempt_, model_);
        }
        part_.moved &= control_.judge(attempt_);
        if ((landing & part_.moved) != 0) control_.restore(landing & part_.moved, wanted);

        const lane_set fired = follow<true>(part_);
        copy_where(part_.moved, time_, part_.end);
        copy_where(part_.moved, rate_, next_rate_);
        if (fired == 0) return;
        rates(time_, state_, fired, next_rate_);
        copy_where(fired, rate_, next_rate_);
    }

    void fail_collapsed(const row<double>& wanted) {
        const lane_set collapsed = lanes_where<double>([&, dt = job_.run.dt](std::size_t i) {
            return wanted.lane[i] < 1e-15 * larger(std::abs(time_.lane[i]), dt);
        });
        if (collapsed == 0) return;
        for_each_in(collapsed & running(), [&](std::size_t lane) {
            model_.fail(lane, "the step size collapsed", time_.lane[lane]);
        });
    }

    void fail_crawling() {
        for_each_in(running(), [&](std::size_t lane) {
            if (time_.lane[lane] - checkpoint_.lane[lane] >= 1e-3 * job_.run.duration) return;
            model_.fail(lane, "the steps became too short to ever finish", time_.lane[lane]);
        });
        checkpoint_ = time_;
    }

    segment<double> part_{};
    step_control control_;
    row<double> checkpoint_;
    row<double> stop_;
    rosenbrock4 rosenbrock4_;
    dopri5 dopri5_;
    rows<double> rate_;
    rows<double> next_rate_;
    rows<double> error_;
    attempt attempt_;
    double longest_ = INFINITY;
    std::int64_t rounds_ = 0;
};

}  // namespace neurosweep::engine
