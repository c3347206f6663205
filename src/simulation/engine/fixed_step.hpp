#pragma once

#include <boost/numeric/odeint/stepper/euler.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta4_classic.hpp>

#include "simulation/engine/heun.hpp"
#include "simulation/engine/simulation.hpp"

namespace neurosweep::engine {

/// Steps all lanes on one grid. The dense output is the cubic whose slopes are a step's first and
/// last stages: that is each method's own continuous extension, and costs no evaluation.
template <typename Real>
class fixed_step final : public simulation<Real> {
    using base = simulation<Real>;
    using base::delays_, base::events_, base::job_, base::model_, base::next_, base::observer_,
        base::state_, base::time_;

public:
    fixed_step(simulate::job&& job, std::span<const simulate::point> points)
        : base(std::move(job), points),
          first_rate_(state_.size()),
          dt_(static_cast<Real>(job_.run.dt)),
          whole_steps_(
              static_cast<std::int64_t>(simulate::steps_in(job_.run.duration, job_.run.dt))) {
        for (std::size_t v = 0; v < state_.size(); ++v) {
            noticed_.push_back(events_.any() || observer_.depends_on(v) ? ~lane_set{0} : 0);
        }
    }

    double progress() const override {
        return job_.steps == 0 ? 1 : static_cast<double>(step_) / static_cast<double>(job_.steps);
    }

private:
    bool take_steps(std::int64_t steps,
                    std::span<const simulate::synaptic_event> arrivals) override {
        const std::int64_t last = step_ + smaller(steps, job_.steps - step_);
        for (; step_ < last && model_.alive != 0; ++step_) {
            if (delays_.any() && step_ > 0) delays_.begin_step(step_);
            if (job_.traits.noisy) model_.randoms.begin_step(static_cast<std::uint64_t>(step_));
            if (!arrivals.empty() && arrivals.front().step <= step_) apply(arrivals);
            take_step();
            if (delays_.any()) delays_.end_step();
        }
        return step_ < job_.steps;
    }

    double time_at(double share) const {
        return job_.run.start + (static_cast<double>(step_) + share) * job_.run.dt;
    }

    /// Applies this step's synaptic events, and removes them from the front.
    void apply(std::span<const simulate::synaptic_event>& arrivals) {
        lane_set jumped = 0;
        for (; !arrivals.empty() && arrivals.front().step <= step_;
             arrivals = arrivals.subspan(1)) {
            const simulate::synaptic_event& arrival = arrivals.front();
            state_[arrival.variable].lane[arrival.lane] += static_cast<Real>(arrival.amount);
            jumped |= only(arrival.lane) & noticed_[arrival.variable];
        }
        jumped &= model_.alive;
        if (jumped == 0) return;
        fill(time_, time_at(0));
        observer_.see_jump(time_, state_, jumped);
        if (!events_.any()) return;
        const lane_set firing = events_.notice_jump(time_, state_, jumped);
        if (firing != 0) base::fire(time_, firing);
    }

    [[gnu::always_inline]] void take_step() {
        const double end = step_ + 1 == job_.steps ? job_.finish() : time_at(1);
        part_.latest = end;
        fill(part_.start, time_at(0));
        fill(part_.end, end);
        if (step_ < whole_steps_) {
            whole_step();
        } else {
            partial_step(model_.alive);
        }
        // A lane that an event has interrupted takes the rest of the step as a step of its own.
        int parts = 0;
        while (lane_set rest = base::template follow<false>(part_)) {
            rest &= lanes_where<double>([&](std::size_t i) { return part_.end.lane[i] < end; });
            if (++parts > events<Real>::most_in_a_row) events_.fail_endless(rest, part_.end);
            if ((rest & model_.alive) == 0) return;
            copy(part_.start, part_.end);
            fill(part_.end, end);
            partial_step(rest);
        }
    }

    [[gnu::flatten]] void whole_step() {
        // The lengths still stand if the step before was whole in every lane.
        if (part_.on_grid != model_.alive) fill(part_.length, job_.run.dt);
        part_.moved = part_.on_grid = model_.alive;
        const bool timeless = !delays_.any() && !job_.traits.driven;
        const auto system = [this, timeless](const rows<Real>& state, rows<Real>& rate,
                                             Real offset) {
            if (!timeless) prepare_stage(offset, state);
            model_.call(model_.code.rates, state.data(), rate.data());
            part_.last_rate = rate.data();
        };
        system(state_, first_rate_, 0);
        run_stepper(system, first_rate_, dt_);
    }

    void prepare_stage(Real offset, const rows<Real>& state) {
        const stage where = offset == 0 ? stage::start : offset < dt_ ? stage::middle : stage::end;
        delays_.prepare(where, time_at(static_cast<int>(where) / 2.0), state.data());
    }

    /// From each lane's own `start` to its `end`.
    void partial_step(lane_set moving) {
        for_lanes([&](std::size_t i) {
            part_.length.lane[i] = static_cast<Real>(part_.end.lane[i] - part_.start.lane[i]);
        });
        part_.moved = moving & model_.alive;
        part_.on_grid = 0;
        first_rise_.resize(state_.size());
        stage_rate_.resize(state_.size());
        const auto system = [this](const rows<Real>& state, rows<Real>& rise, Real share) {
            for_lanes([&](std::size_t i) {
                time_.lane[i] = part_.start.lane[i] + double{share} * part_.length.lane[i];
            });
            rows<Real>& rate = share == 0 ? first_rate_ : stage_rate_;
            base::rates(time_, state, part_.moved, rate);
            scale_lanes(rise, rate, part_.length);
            part_.last_rate = rate.data();
        };
        system(state_, first_rise_, 0);
        run_stepper(system, first_rise_, 1);
    }

    template <typename System>
    void run_stepper(const System& system, const rows<Real>& first_stage, Real length) {
        if (job_.run.method == model::method::rk4) {
            rk4_.do_step(system, state_, first_stage, 0, next_, length);
        } else if (job_.run.method == model::method::heun) {
            heun_.do_step(system, state_, first_stage, 0, next_, length);
        } else {
            euler_.do_step(system, state_, first_stage, 0, next_, length);
        }
        part_.first = state_.data();
        part_.last = next_.data();
        part_.first_rate = first_rate_.data();
    }

    template <template <typename...> typename Stepper>
    using on_rows = Stepper<rows<Real>, Real, rows<Real>, Real, row_algebra, row_operations<Real>,
                            boost::numeric::odeint::initially_resizer>;

    segment<Real> part_{};
    on_rows<boost::numeric::odeint::euler> euler_;
    heun<Real> heun_;
    on_rows<boost::numeric::odeint::runge_kutta4_classic> rk4_;
    rows<Real> first_rate_;
    rows<Real> first_rise_;
    rows<Real> stage_rate_;
    /// For each variable, all lanes if a synaptic event to it can set off a crossing or an event,
    /// else none.
    std::vector<lane_set> noticed_;
    Real dt_;
    std::int64_t whole_steps_;
    std::int64_t step_ = 0;
};

}  // namespace neurosweep::engine
