#pragma once

#include "simulation/engine/denormals.hpp"
#include "simulation/engine/events.hpp"
#include "simulation/engine/observer.hpp"

namespace neurosweep::engine {

/// What the integrators with fixed and with adaptive steps share.
template <typename Real>
class simulation : public simulate::integrator {
public:
    bool advance(std::int64_t steps, std::span<const simulate::synaptic_event> arrivals) final {
        if (finished_) return false;
        const denormals_as_zero guard;
        finished_ = !take_steps(steps, arrivals) || model_.alive == 0;
        observer_.flush();
        if (finished_) for_each_in(model_.alive, [&](std::size_t lane) { finish(lane); });
        return !finished_;
    }

    std::span<simulate::outcome> outcomes() final { return model_.outcomes; }

protected:
    simulation(simulate::job&& job, std::span<const simulate::point> points)
        : model_(std::move(job), points),
          job_(model_.job),
          state_(model_.initial_state(points)),
          next_(state_),
          delays_(model_, state_, points),
          events_(model_, delays_),
          observer_(model_, delays_, points) {
        fill(time_, job_.run.start);
        if (delays_.any()) delays_.begin_step(0);
        if (events_.any()) events_.begin(time_, state_);
        model_.require_finite(model_.alive, state_.data(), time_);
        observer_.begin(time_, state_);
    }

    /// Says whether any steps remain.
    virtual bool take_steps(std::int64_t steps,
                            std::span<const simulate::synaptic_event> arrivals) = 0;

    /// The rates at any times within the step, in the lanes of `wanted`.
    void rates(const row<double>& time, const rows<Real>& state, lane_set wanted, rows<Real>& out) {
        delays_.prepare(time, state.data(), wanted);
        model_.call(model_.code.rates, state.data(), out.data());
    }

    /// Moves the lanes of `part`, whose end is in `next_`, along it as far as their first event,
    /// and fires that. Returns the lanes that had one.
    template <bool Closely>
    [[gnu::always_inline]] lane_set follow(segment<Real>& part) {
        model_.require_finite(part.moved, part.last, part.end);
        part.moved &= model_.alive;
        const lane_set fired = events_.any() ? events_.locate(part) : 0;
        if constexpr (Closely) {
            observer_.see_closely(part);
        } else {
            observer_.see(part);
        }
        if (delays_.any()) delays_.record(part);
        if ((model_.alive & ~part.moved) == 0) {
            std::swap(state_, next_);
        } else {
            copy_where(part.moved, state_, next_);
        }
        if (fired != 0) fire(part.end, fired);
        return fired & model_.alive;
    }

    void fire(const row<double>& time, lane_set firing) {
        events_.fire(time, state_);
        model_.require_finite(firing, state_.data(), time);
        observer_.see_jump(time, state_, firing);
    }

    row<double> time_{};
    block<Real> model_;
    const simulate::job& job_;
    rows<Real> state_;
    rows<Real> next_;
    delays<Real> delays_;
    events<Real> events_;
    observer<Real> observer_;

private:
    void finish(std::size_t lane) {
        observer_.finish(lane);
        if (!job_.keep_end) return;
        auto end = std::make_shared<simulate::snapshot>();
        for (const row<Real>& variable : state_) end->variables.push_back(variable.lane[lane]);
        for (const row<Real>& given : model_.parameters)
            end->parameters.push_back(given.lane[lane]);
        delays_.save_past(lane, *end);
        model_.randoms.save_counts(lane, job_.steps, *end);
        model_.outcomes[lane].end = std::move(end);
    }

    bool finished_ = false;
};

}  // namespace neurosweep::engine
