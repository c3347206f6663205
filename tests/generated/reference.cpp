#include "generated/reference.hpp"

#include "generated/builder.hpp"
#include "generated/margins.hpp"
#include "generated/recorder.hpp"

namespace neurosweep::generated {
namespace {

constexpr double least_margin = 2e-3;
constexpr double most_gain = 500;
constexpr int most_instants = 2000;

/// The classical Runge-Kutta method, which stops wherever a switch moves.
class reference_solver {
public:
    /// Rates, thresholds and lags are disturbed by about `disturbance`: all in one direction, as by
    /// a method's error, or each in its own.
    reference_solver(const random_model& model, double disturbance, bool one_direction)
        : model_(model), system_(model), margins_(model, system_) {
        dice random(one_direction ? 1 : 2, 0);
        const auto small = [&] {
            const double size = disturbance * random.between(0.5, 1.5);
            return one_direction || random.chance(0.5) ? size : -size;
        };
        for (double& offset : system_.offsets) offset = small();
        for (const variable& x : model.variables) {
            x_.push_back(x.initial);
            factors_.push_back(1 + small());
            growths_.push_back(x.rate == 0 ? 0 : small() / 2);
            biases_.push_back(x.rate == 0 ? 0 : small());
        }
        next_sample_ = model.transient + (model.transient > 0 ? small() : 0);
    }

    reference run(double dt) && {
        system_.evaluate(0, x_, moving::all);
        margins_.see_edge();
        take_samples();
        margins_.end_instant(0);
        read_rates(0, x_, rate_);
        for (int instants = 0; time_ < duration && result_.ill_posed.empty();) {
            if (!take_step(dt)) continue;
            take_instant();
            if (++instants > most_instants) result_.ill_posed = "switches without end";
        }
        for (recorder& r : recorders_) r.finish(duration - model_.transient, result_);
        result_.margin = margins_.least;
        result_.briefest = margins_.briefest;
        return std::move(result_);
    }

private:
    void read_rates(double time, const state& x, state& rate) {
        system_.evaluate(time, x);
        rate.resize(x.size());
        for (std::size_t v = 0; v < x.size(); ++v) {
            rate[v] = system_.values[model_.variables[v].rate] * factors_[v] + growths_[v] * x[v] +
                      biases_[v];
        }
    }

    piece runge_kutta(double dt) {
        const auto stage = [&](double ahead, const state& slope, state& rate) {
            trial_.resize(x_.size());
            for (std::size_t v = 0; v < x_.size(); ++v) trial_[v] = x_[v] + ahead * slope[v];
            read_rates(time_ + ahead, trial_, rate);
        };
        auto& [second, third, fourth] = stages_;
        stage(dt / 2, rate_, second);
        stage(dt / 2, second, third);
        stage(dt, third, fourth);
        for (std::size_t v = 0; v < x_.size(); ++v) {
            second[v] = (rate_[v] + 2 * second[v] + 2 * third[v] + fourth[v]) / 6;
        }
        stage(dt, second, fourth);
        piece step{time_, dt};
        step.coefficients.reserve(x_.size());
        for (std::size_t v = 0; v < x_.size(); ++v) {
            const double first = dt * rate_[v], mean = dt * second[v], last = dt * fourth[v];
            step.coefficients.push_back(
                {x_[v], first, 3 * mean - 2 * first - last, first + last - 2 * mean});
        }
        return step;
    }

    /// Says whether a switch has to move by then.
    bool go_to(const piece& step, double time) {
        for (std::size_t v = 0; v < x_.size(); ++v) x_[v] = step.at(v, time);
        return system_.evaluate(time, x_);
    }

    /// Says whether the step was cut short by something that happens at an instant.
    bool take_step(double dt) {
        piece step = runge_kutta(dt);
        double end = std::min({time_ + dt, next_sample_, duration});
        const bool switches = go_to(step, end);
        for (double before = time_; switches && end - before > 1e-12;) {
            const double middle = (before + end) / 2;
            (go_to(step, middle) ? end : before) = middle;
        }
        go_to(step, (time_ + end) / 2);
        margins_.see_flow();
        middle_ = system_.values;
        for (std::size_t v = 0; v < x_.size(); ++v) x_[v] = step.at(v, end);
        read_rates(end, x_, rate_);
        margins_.see_flow();
        for (std::size_t m = 0; m < recorders_.size(); ++m) {
            recorders_[m].see_flow(end - time_, middle_[model_.measures[m].of.value]);
        }
        system_.record(std::move(step));
        time_ = end;
        return switches || end == next_sample_ || end == duration;
    }

    void take_instant() {
        const state rate_before = rate_;
        while (system_.evaluate(time_, x_)) take_cascade();
        take_samples();
        if (time_ == duration) margins_.see_edge();
        margins_.end_instant(time_);
        read_rates(time_, x_, rate_);
        for (std::size_t v = 0; v < x_.size(); ++v) {
            if (std::abs(rate_[v] - rate_before[v]) > 1e-7) system_.mark_kink(v);
        }
    }

    /// Events fire in rounds, each in the model's order.
    void take_cascade() {
        std::vector<bool> due(model_.events.size());
        move_switches(due, false);
        int fired = 0;
        while (std::ranges::count(due, true) > 0) {
            const std::vector<bool> round = due;
            for (std::size_t e = 0; e < round.size(); ++e) {
                if (!round[e]) continue;
                due[e] = false;
                fire(model_.events[e]);
                move_switches(due, true);
                ++fired;
            }
        }
        result_.longest_cascade = std::max(result_.longest_cascade, fired);
    }

    void fire(const event& e) {
        for (const auto& [target, value] : e.assignments) {
            x_[target] = system_.values[value];
            system_.mark_jump(target, x_[target]);
            margins_.see_read(value);
        }
    }

    void move_switches(std::vector<bool>& due, bool after_event) {
        const std::vector<std::size_t> branches = system_.branches;
        const std::vector<double> values = system_.values;
        system_.evaluate(time_, x_, after_event ? moving::all_but_delays : moving::all);
        bool jump_returns = false;
        for (node_id i = 0; i < values.size(); ++i) {
            jump_returns |= model_.nodes[i].kind == op::delayed &&
                            std::abs(system_.values[i] - values[i]) > 1e-7;
        }
        margins_.see_jump(after_event || jump_returns);
        for (recorder& r : recorders_) r.see_jump(time_);
        for (std::size_t e = 0; e < due.size(); ++e) {
            const event& candidate = model_.events[e];
            const std::size_t branch = system_.branches[candidate.step];
            if (branch == branches[candidate.step]) continue;
            if (due[e]) result_.ill_posed = "an event is set off and undone in one cascade";
            due[e] = (branch == 1) == candidate.rising;
        }
    }

    void take_samples() {
        if (time_ < next_sample_) return;
        if (recorders_.empty()) {
            for (const measure& m : model_.measures) recorders_.emplace_back(m, system_);
            margins_.see_edge();
        }
        for (std::size_t m = 0; m < recorders_.size(); ++m) {
            if (model_.measures[m].kind != measure_kind::trace) continue;
            recorders_[m].sample();
            margins_.see_read(model_.measures[m].of.value);
        }
        next_sample_ += trace_spacing;
    }

    const random_model& model_;
    equations system_;
    margins margins_;
    std::vector<recorder> recorders_;
    reference result_;
    double time_ = 0;
    double next_sample_ = 0;
    state x_, rate_, trial_, factors_, growths_, biases_, middle_;
    std::array<state, 3> stages_;
};

double greatest_difference(const field_values& a, const field_values& b) {
    double most = 0;
    for (const auto& [name, values] : a) {
        const std::vector<double>& others = b.at(name);
        if (values.size() != others.size()) return INFINITY;
        for (std::size_t i = 0; i < values.size(); ++i) {
            most = std::max(most, std::abs(values[i] - others[i]));
        }
    }
    return most;
}

}  // namespace

reference solve(const random_model& model) {
    reference result = reference_solver(model, 0, false).run(1.0 / 256);
    // Disturbed solutions give the gain, and part things that coincide by chance.
    constexpr double disturbance = 1e-5;
    for (const bool one_direction : {true, false}) {
        if (!result.ill_posed.empty() || result.margin < least_margin) break;
        const reference other = reference_solver(model, disturbance, one_direction).run(1.0 / 100);
        result.ill_posed = other.ill_posed;
        if (!result.ill_posed.empty()) break;
        result.margin = std::min(result.margin, other.margin);
        result.gain =
            std::max(result.gain, greatest_difference(result.fields, other.fields) / disturbance);
    }
    if (!result.ill_posed.empty()) return result;
    if (result.gain > most_gain) result.ill_posed = "errors grow more than 500-fold";
    if (result.margin < least_margin) result.ill_posed = "within 0.002 of a graze or a coincidence";
    return result;
}

}  // namespace neurosweep::generated
