#pragma once

#include <algorithm>
#include <optional>

#include "simulation/engine/curve_log.hpp"
#include "simulation/engine/delay_line.hpp"
#include "simulation/simulate/steps.hpp"

namespace neurosweep::engine {

/// The times within a fixed step at which the solvers evaluate.
enum class stage { start, middle, end };

/// Supplies a block's delayed terms. How a lane's term is found depends on that lane's lag alone:
/// it is the present state, comes down a delay line, or is looked up in a log.
template <typename Real>
class delays {
public:
    delays(block<Real>& model, const rows<Real>& initial, std::span<const simulate::point> points)
        : model_(model),
          job_(model.job),
          before_(model, initial, points),
          terms_(model.system.delays.size()),
          lags_(terms_.size()),
          anywhere_(terms_.size()) {
        if (terms_.empty()) return;
        for (auto& values : at_stage_) values.resize(terms_.size());
        model.set_time(job_.run.start);
        model.call(model.code.lags, initial.data(), lags_.data());
        row<double> kept_steps{};
        for (std::size_t t = 0; t < terms_.size(); ++t) set_up(t, kept_steps);
    }

    /// False if no delayed term is needed, and none of the calls for each step either.
    bool any() const { return any_; }

    void begin_step(std::int64_t step) {
        step_start_ = job_.run.start + static_cast<double>(step) * job_.run.dt;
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
        if (job_.traits.driven) model_.set_time(time);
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
        if (job_.traits.delays_outside_rates) return prepare(time, state, wanted);
        model_.set_time(time);
    }

    void record(const segment<Real>& part) {
        for (term& delayed : terms_) {
            if (delayed.line) delayed.line->record(part);
            const bool for_next = job_.keep_end && part.latest >= job_.finish() - delayed.longest;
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
                const bool known = then >= job_.run.start && !past.empty();
                const double limit = known ? smaller(lag, past.end_after(then, 2) - then) : 0;
                longest_step.lane[i] = smaller(longest_step.lane[i], larger(limit, job_.run.dt));
            });
        }
    }

    void save_past(std::size_t lane, simulate::snapshot& end) {
        end.spacing = job_.run.dt;
        end.past.resize(model_.size());
        for (term& delayed : terms_) {
            std::vector<double>& past = end.past[delayed.variable];
            const double steps = smaller(delayed.span.lane[lane], job_.run.duration) / end.spacing;
            while (static_cast<double>(past.size()) <= steps && !delayed.logs[lane].empty()) {
                const double back = static_cast<double>(past.size()) * end.spacing;
                past.push_back(delayed.logs[lane].at(job_.finish() - back));
            }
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
        if (!job_.traits.varying_lag[t] || !(lag < 0 || lag > job_.run.max_delay)) return true;
        fail(t, lane, lag < 0 ? " is negative" : " is above \"@ delay\"", time);
        return false;
    }

    void compute_lags(const row<double>& time, const row<Real>* state) {
        model_.set_time(time);
        model_.call(model_.code.lags, state, lags_.data());
    }

    void set_up(std::size_t t, row<double>& kept_steps) {
        term& delayed = terms_[t];
        delayed.variable = model_.system.delays[t].variable;
        delayed.logs.resize(lanes);
        const bool varying = job_.traits.varying_lag[t];
        delayed.unread = !varying && !model_.needs_delay(t);
        row<double> lag_steps{};
        lane_set on_line = 0;
        for_each_in(model_.alive, [&](std::size_t lane) {
            const double lag = varying ? job_.run.max_delay : lags_[t].lane[lane];
            kept_steps.lane[lane] += smaller(lag, job_.run.duration) / job_.run.dt;
            if (!(lag >= 0)) return fail(t, lane, " is negative or not a number", job_.run.start);
            if (kept_steps.lane[lane] > simulate::most_history_steps) {
                return fail(t, lane, " needs too much history", job_.run.start);
            }
            // A carried past serves a next point whose lag is up to twice as long.
            delayed.span.lane[lane] = job_.keep_end ? larger(2 * lag, job_.run.max_delay) : lag;
            delayed.longest = larger(delayed.longest, delayed.span.lane[lane]);
            lag_steps.lane[lane] = smaller(simulate::steps_in(lag, job_.run.dt), 1e15);
            // A log limits adaptive steps, so it must not depend on what other lanes read.
            if (delayed.unread && !adaptive_) return;
            if (lag == 0) {
                delayed.present |= only(lane);
            } else if (varying || adaptive_) {
                delayed.logged |= only(lane);
            } else {
                (lag_steps.lane[lane] < 1 ? delayed.within_step : on_line) |= only(lane);
            }
        });
        delayed.logged |= delayed.within_step;
        if (on_line != 0) delayed.line.emplace(delayed.variable, lag_steps, on_line, job_);
        any_present_ |= delayed.present != 0;
        any_logged_ |= delayed.logged != 0;
        varying_ |= varying;
        any_ |= any_present_ || any_logged_ || on_line != 0 || job_.keep_end;
    }

    /// Through the three values that a delay line has for this step.
    void read_parabola(std::size_t t, const row<double>& time) {
        const row<Real>& start = values(stage::start)[t];
        const row<Real>& middle = values(stage::middle)[t];
        const row<Real>& end = values(stage::end)[t];
        row<Real>& out = anywhere_[t];
        for_lanes([&, from = step_start_, per_step = 1 / job_.run.dt](std::size_t i) {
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
        lane_set early = 0;
        for_each_in(wanted, [&](std::size_t i) {
            // An adaptive step may yet be rejected, so its lag is checked in limit_step().
            if (!adaptive_ && !check_lag(t, i, time.lane[i])) return;
            double lag = lags_[t].lane[i];
            if (job_.traits.varying_lag[t]) lag = std::clamp(lag, 0.0, job_.run.max_delay);
            then.lane[i] = time.lane[i] - lag;
            curve_log<Real>& past = delayed.logs[i];
            if (lag > 0 && then.lane[i] <= job_.run.start) {
                early |= only(i);
            } else if (past.empty()) {
                out.lane[i] = present.lane[i];
            } else if ((delayed.within_step & only(i)) == 0 && then.lane[i] <= past.end()) {
                out.lane[i] = past.at(then.lane[i]);
            } else {
                // The lag ends inside this very step. Only the change over the lag is
                // extrapolated, so the term tends to the present state as the lag tends to 0.
                out.lane[i] = present.lane[i] + (past.at(then.lane[i]) - past.at(time.lane[i]));
            }
        });
        if (early != 0) before_.read(delayed.variable, then, early, out);
    }

    block<Real>& model_;
    const simulate::job& job_;
    prehistory<Real> before_;
    std::vector<term> terms_;
    rows<Real> lags_;
    std::array<rows<Real>, 3> at_stage_;
    rows<Real> anywhere_;
    double step_start_ = 0;
    bool adaptive_ = simulate::is_adaptive(job_.run.method);
    bool any_ = false;
    bool any_present_ = false;
    bool any_logged_ = false;
    bool varying_ = false;
};

}  // namespace neurosweep::engine
