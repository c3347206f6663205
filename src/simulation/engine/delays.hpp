#pragma once

#include <algorithm>
#include <optional>

#include "simulation/engine/breakpoints.hpp"
#include "simulation/engine/curve_log.hpp"
#include "simulation/engine/delay_line.hpp"
#include "simulation/engine/first_breakpoints.hpp"
#include "simulation/simulate/steps.hpp"

namespace neurosweep::engine {

/// The times within a fixed step at which the solvers evaluate.
enum class stage { start, middle, end };

/// Supplies a block's delayed terms. How a lane's term is found depends on that lane alone: it is
/// the present state, comes down a delay line, or is looked up in a log. Only a log keeps both
/// sides of a jump.
template <typename Real>
class delays {
public:
    delays(compiled_model<Real>& model, const rows<Real>& initial,
           std::span<const simulate::point> points)
        : model_(model),
          input_(model.input),
          before_(model, initial, points),
          jumps_(input_),
          terms_(model.system.delays.size()),
          lags_(terms_.size()),
          anywhere_(terms_.size()) {
        if (terms_.empty()) return;
        for (auto& values : at_stage_) values.resize(terms_.size());
        model.set_time(input_.run.start);
        model.call(model.code.lags, initial.data(), lags_.data());
        set_first_breakpoints(model, before_, lags_, points, jumps_);
        row<double> kept_steps{};
        for (std::size_t t = 0; t < terms_.size(); ++t) set_up(t, points, kept_steps);
    }

    /// False if no delayed term is needed, and none of the calls for each step either.
    bool any() const { return any_; }

    bool any_varying() const { return varying_; }
    breakpoints& jumps() { return jumps_; }

    /// As of the last compute_lags(), if it changes during the run.
    double lag(std::size_t term, std::size_t lane) const {
        const double value = lags_[term].lane[lane];
        return input_.traits.varying_lag[term] ? std::clamp(value, 0.0, input_.run.max_delay)
                                               : value;
    }

    /// How far back the term's history is kept.
    double span(std::size_t term, std::size_t lane) const { return terms_[term].span.lane[lane]; }

    void compute_lags(const row<double>& time, const row<Real>* state) {
        model_.set_time(time);
        model_.call(model_.code.lags, state, lags_.data());
    }

    void begin_step(std::int64_t step) {
        step_start_ = input_.run.start + static_cast<double>(step) * input_.run.dt;
        std::swap(values(stage::start), values(stage::end));
        for (std::size_t t = 0; t < terms_.size(); ++t) {
            if (!terms_[t].line) continue;
            terms_[t].line->begin_step(static_cast<double>(step), before_, values(stage::start)[t],
                                       values(stage::middle)[t], values(stage::end)[t]);
        }
    }

    /// Gives the block its time and delayed terms for a stage of a whole fixed step.
    void prepare(stage where, double time, const row<Real>* state) {
        if (any_present_) read_present(state, values(where));
        if (any_logged_) read_logs(time, state, values(where));
        model_.set_delayed(values(where).data());
        if (input_.traits.driven) model_.set_time(time);
    }

    /// The same for any times within the step, in the lanes of `wanted`.
    void prepare(const row<double>& time, const row<Real>* state, lane_set wanted) {
        for (std::size_t t = 0; t < terms_.size(); ++t) {
            if (terms_[t].line) read_parabola(t, time);
        }
        if (any_present_) read_present(state, anywhere_);
        if (any_logged_) read_logs(time, state, wanted & model_.alive, anywhere_);
        model_.set_delayed(anywhere_.data());
        model_.set_time(time);
    }

    /// The same for auxiliaries and events, which seldom read a delayed term.
    void prepare_outside_rates(const row<double>& time, const row<Real>* state, lane_set wanted) {
        if (input_.traits.delays_outside_rates) return prepare(time, state, wanted);
        model_.set_time(time);
    }

    /// Until record(), a lag that ends inside this step is read from the step itself. An event on
    /// such a term could otherwise find it back on the near side, and fire again.
    void look_within(const segment<Real>& part) { open_step_ = &part; }

    void record(const segment<Real>& part) {
        open_step_ = nullptr;
        for (term& delayed : terms_) {
            if (delayed.line) delayed.line->record(part);
            const bool for_next =
                input_.keep_end && part.latest >= input_.finish() - delayed.longest;
            const lane_set logged = for_next ? part.moved : part.moved & delayed.logged;
            if (logged != 0) log(delayed, part, logged);
        }
    }

    void end_step() {
        for (term& delayed : terms_) {
            if (delayed.line) delayed.line->end_step();
        }
    }

    /// Lowers `longest_step`, though not below dt, to each lane's shortest lag and to a few of the
    /// steps that its past took. A cell at rest would otherwise leap over a returning spike.
    void limit_step(const row<double>& time, const row<Real>* state, lane_set running,
                    row<double>& longest_step) {
        if (varying_) compute_lags(time, state);
        for (std::size_t t = 0; t < terms_.size(); ++t) {
            for_each_in(running, [&](std::size_t i) {
                const double lag = lags_[t].lane[i];
                if (!check_lag(t, i, time.lane[i]) || !(lag > 0)) return;
                const double then = time.lane[i] - lag;
                curve_log<Real>& past = terms_[t].logs[i];
                const bool known = then >= input_.run.start && !past.empty();
                const double limit = known ? smaller(lag, past.end_after(then, 2) - then) : 0;
                longest_step.lane[i] = smaller(longest_step.lane[i], larger(limit, input_.run.dt));
            });
        }
    }

    void save_past(std::size_t lane, simulate::snapshot& end) {
        if (terms_.empty()) return;
        before_.save_origin(lane, end);
        for (std::size_t t = 0; t < terms_.size(); ++t) {
            simulate::delay_history& past = end.past.emplace_back();
            before_.save(t, lane, span(t, lane), past);
            terms_[t].logs[lane].save(input_.finish(), span(t, lane), past);
            jumps_.save(t, lane, span(t, lane), past);
        }
    }

private:
    struct term {
        /// How far back each lane's log reaches.
        row<double> span{};
        std::optional<delay_line<Real>> line;
        std::vector<curve_log<Real>> logs;
        std::size_t variable = 0;
        double longest = 0;
        lane_set present = 0;
        lane_set logged = 0;
        /// Logged lanes whose lag is always shorter than a fixed step.
        lane_set within_step = 0;
        /// No result depends on the term in this block.
        bool unread = false;
    };

    rows<Real>& values(stage where) { return at_stage_[static_cast<std::size_t>(where)]; }

    [[gnu::noinline]] static void log(term& delayed, const segment<Real>& part, lane_set logged) {
        for_each_in(logged, [&](std::size_t i) {
            delayed.logs[i].append(part.start.lane[i], part.end.lane[i],
                                   part.curve_of(delayed.variable, i), delayed.span.lane[i]);
        });
    }

    void fail(std::size_t t, std::size_t lane, const char* fault, double time) {
        const std::string& name = model_.system.variables[terms_[t].variable].name;
        model_.fail(lane, "the delay of " + name + fault, time);
    }

    bool check_lag(std::size_t t, std::size_t lane, double time) {
        const double lag = lags_[t].lane[lane];
        if (!input_.traits.varying_lag[t] || !(lag < 0 || lag > input_.run.max_delay)) return true;
        fail(t, lane, lag < 0 ? " is negative" : " is above \"@ delay\"", time);
        return false;
    }

    void set_up(std::size_t t, std::span<const simulate::point> points, row<double>& kept_steps) {
        term& delayed = terms_[t];
        delayed.variable = model_.system.delays[t].variable;
        delayed.logs.resize(lanes);
        const bool varying = input_.traits.varying_lag[t];
        delayed.unread = !varying && !model_.needs_delay(t);
        row<double> lag_steps{};
        lane_set on_line = 0;
        for_each_in(model_.alive, [&](std::size_t lane) {
            const double lag = varying ? input_.run.max_delay : lags_[t].lane[lane];
            kept_steps.lane[lane] += smaller(lag, input_.run.duration) / input_.run.dt;
            if (!(lag >= 0)) return fail(t, lane, " is negative or not a number", input_.run.start);
            if (kept_steps.lane[lane] > simulate::most_history_steps) {
                return fail(t, lane, " needs too much history", input_.run.start);
            }
            if (!before_.reaches(t, lane, lag)) {
                return fail(t, lane, " is longer than the history that was carried",
                            input_.run.start);
            }
            const double later = larger(points[lane].longest_later_lag, input_.run.max_delay);
            delayed.span.lane[lane] = input_.keep_end ? larger(2 * lag, later) : lag;
            delayed.longest = larger(delayed.longest, delayed.span.lane[lane]);
            lag_steps.lane[lane] = smaller(simulate::steps_in(lag, input_.run.dt), 1e15);
            // A log limits adaptive steps, so it must not depend on what other lanes read.
            if (delayed.unread && !adaptive_) return;
            if (lag == 0) {
                delayed.present |= only(lane);
            } else if (varying || adaptive_ || (jumps_.followed() & only(lane)) != 0) {
                delayed.logged |= only(lane);
            } else {
                (lag_steps.lane[lane] < 1 ? delayed.within_step : on_line) |= only(lane);
            }
        });
        delayed.logged |= delayed.within_step;
        if (on_line != 0) delayed.line.emplace(t, lag_steps, on_line, input_);
        any_present_ |= delayed.present != 0;
        any_logged_ |= delayed.logged != 0;
        varying_ |= varying;
        any_ |= any_present_ || any_logged_ || on_line != 0 || input_.keep_end;
    }

    /// Through the three values that a delay line has for this step.
    void read_parabola(std::size_t t, const row<double>& time) {
        const row<Real>& start = values(stage::start)[t];
        const row<Real>& middle = values(stage::middle)[t];
        const row<Real>& end = values(stage::end)[t];
        row<Real>& out = anywhere_[t];
        for_lanes([&, from = step_start_, per_step = 1 / input_.run.dt](std::size_t i) {
            const auto s = static_cast<Real>((time.lane[i] - from) * per_step);
            const Real sag = 4 * middle.lane[i] - 2 * (start.lane[i] + end.lane[i]);
            out.lane[i] = start.lane[i] + s * (end.lane[i] - start.lane[i] + (1 - s) * sag);
        });
    }

    void read_present(const row<Real>* state, rows<Real>& out) const {
        for (std::size_t t = 0; t < terms_.size(); ++t) {
            const term& delayed = terms_[t];
            if ((model_.alive & ~delayed.present) == 0) {
                copy(out[t], state[delayed.variable]);
            } else if (delayed.present != 0) {
                copy_where(delayed.present, out[t], state[delayed.variable]);
            }
        }
    }

    [[gnu::noinline]] void read_logs(double time, const row<Real>* state, rows<Real>& out) {
        row<double> times;
        fill(times, time);
        read_logs(times, state, model_.alive, out);
    }

    void read_logs(const row<double>& time, const row<Real>* state, lane_set wanted,
                   rows<Real>& out) {
        if (varying_) compute_lags(time, state);
        for (std::size_t t = 0; t < terms_.size(); ++t) {
            const term& delayed = terms_[t];
            if (delayed.unread || (delayed.logged & wanted) == 0) continue;
            read_log(t, time, state[delayed.variable], delayed.logged & wanted, out[t]);
        }
    }

    void read_log(std::size_t t, const row<double>& time, const row<Real>& present, lane_set wanted,
                  row<Real>& out) {
        term& delayed = terms_[t];
        row<double> then{};
        row<double> anchor{};
        lane_set early = 0;
        for_each_in(wanted, [&](std::size_t i) {
            // An adaptive step may yet be rejected, so its lag is checked in limit_step().
            if (!adaptive_ && !check_lag(t, i, time.lane[i])) return;
            const double back = lag(t, i);
            then.lane[i] = anchor.lane[i] = time.lane[i] - back;
            const breakpoints::stretch within = jumps_.around(t, i);
            if ((jumps_.followed(t) & only(i)) != 0) {
                if (const auto value = jumps_.value_between_jumps(t, i)) {
                    out.lane[i] = static_cast<Real>(*value);
                    return;
                }
                anchor.lane[i] = keep_within(within, then.lane[i]);
                if (open_step_ != nullptr && anchor.lane[i] > open_step_->start.lane[i]) {
                    out.lane[i] = read_open_step(delayed.variable, i, then.lane[i]);
                    return;
                }
            }
            const bool jump_ahead = within.high < INFINITY;
            const bool always_short = (delayed.within_step & only(i)) != 0;
            const bool before_start =
                (back > 0 || jump_ahead) && anchor.lane[i] <= input_.run.start;
            // The first step of a carried point extrapolates from the last of the point before.
            curve_log<Real>* carried =
                delayed.logs[i].empty() && !jump_ahead && (always_short || !before_start)
                    ? before_.carried_past(t, i, then.lane[i])
                    : nullptr;
            curve_log<Real>& past = carried != nullptr ? *carried : delayed.logs[i];
            if (before_start && carried == nullptr) {
                early |= only(i);
            } else if (past.empty() || (!jump_ahead && within.low >= past.end())) {
                out.lane[i] = present.lane[i];
            } else if (jump_ahead || (!always_short && then.lane[i] <= past.end())) {
                out.lane[i] = past.continued(anchor.lane[i], then.lane[i]);
            } else {
                // The lag ends inside this very step. Only the change over the lag is
                // extrapolated, so the term tends to the present state as the lag tends to 0.
                out.lane[i] = present.lane[i] + (past.at(then.lane[i]) - past.at(time.lane[i]));
            }
        });
        if (early != 0) before_.read(t, then, anchor, early, out);
    }

    /// Bitwise what the log will give once it has the step.
    Real read_open_step(std::size_t variable, std::size_t lane, double time) const {
        const double start = open_step_->start.lane[lane];
        const double fraction = (time - start) / (open_step_->end.lane[lane] - start);
        return open_step_->curve_of(variable, lane)(static_cast<Real>(fraction));
    }

    /// Moves `then` onto an end of the stretch that it is within round-off of, and gives the
    /// nearest time inside the stretch.
    double keep_within(const breakpoints::stretch& within, double& then) const {
        if (std::abs(then - within.low) <= jumps_.tolerance()) then = within.low;
        if (std::abs(then - within.high) <= jumps_.tolerance()) then = within.high;
        return smaller(then > within.low ? then : breakpoints::just_after(within.low), within.high);
    }

    compiled_model<Real>& model_;
    const simulate::engine_input& input_;
    prehistory<Real> before_;
    breakpoints jumps_;
    std::vector<term> terms_;
    rows<Real> lags_;
    std::array<rows<Real>, 3> at_stage_;
    rows<Real> anywhere_;
    const segment<Real>* open_step_ = nullptr;
    double step_start_ = 0;
    bool adaptive_ = simulate::is_adaptive(input_.run.method);
    bool any_ = false;
    bool any_present_ = false;
    bool any_logged_ = false;
    bool varying_ = false;
};

}  // namespace neurosweep::engine
