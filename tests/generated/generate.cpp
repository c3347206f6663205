// Composes a model from parts. Each part reads those before it. Influence runs backwards only
// through bounded continuous terms in the rates and through delays, so no cascade is endless.

#include "generated/builder.hpp"

namespace neurosweep::generated {
namespace {

class composer : builder {
public:
    composer(std::uint64_t seed, std::uint64_t draw) : builder(seed, draw) {
        // These follow from the seed alone, so drawing again does not favour simple models.
        dice kind(seed, ~std::uint64_t{0});
        resets_ = kind.chance(0.7);
        delays_ = kind.chance(0.5);
        kinks_ = kind.chance(0.35);
        steps_ = kind.chance(0.35);
        parts_ = 1 + kind.below(5);
        model_.on_grid = kind.chance(0.4);
        // Off the grid, one step divides the pieces of a carried run and the other does not.
        if (!model_.on_grid) model_.dt = kind.chance(0.6) ? 0.5 / 11 : 0.0437123;
        model_.pieces = 2 << kind.below(4);
        const auto skipped = static_cast<double>(kind.below(model_.pieces / 2 + 1));
        model_.transient = kind.chance(0.5) ? skipped * duration / model_.pieces : 0;
        phase_ = kind.chance(0.2);
    }

    random_model compose() && {
        add_source();
        for (std::size_t i = 0; i < parts_; ++i) add_part();
        if (!open_.empty() && dice_.chance(0.4)) add_feedback();
        if (delays_ && !cells_.empty() && dice_.chance(0.5)) add_delayed_kick();
        for (std::size_t i = dice_.below(3); i > 0; --i) add_auxiliary();
        for (std::size_t i = dice_.below(3); i > 0; --i) {
            const term x = dice_.one_of(states_);
            observe(declaration(x), x);
        }
        if (phase_) add_phase();
        for (const variable& x : model_.variables) add_measure(measure_kind::final, "end", x);
        for (std::size_t i = model_.events.size(); i > 1; --i) {
            std::swap(model_.events[i - 1], model_.events[dice_.below(i)]);
        }
        return std::move(model_);
    }

private:
    void add_part() {
        const std::size_t choice = dice_.below(resets_ ? 12 : 4);
        if (choice == 0) return add_source();
        if (choice == 1) return add_integral();
        if (choice < 4) return add_filter();
        if (choice < 6) return add_detector();
        if (choice < 10 || triggers_.empty()) return add_cell();
        if (choice == 10 || !steps_) return add_synapse();
        add_countdown();
    }

    term add_state(const std::string& prefix, double initial) {
        const term x = add_variable(prefix, initial);
        if (delays_ && dice_.chance(0.3)) {
            declaration(x).before = dice_.chance(0.5) ? history::zero : history::wave;
        }
        states_.push_back(x);
        return x;
    }

    /// Counts the firings of an event, which other parts may then use.
    term add_counter(std::size_t event) {
        const term n = add_variable("n", 0);
        assign(event, n, n + 1);
        triggers_.push_back(event);
        return n;
    }

    /// `t`, or a variable that stands in for it.
    term clock() {
        if (dice_.chance(0.5)) return leaf(op::time);
        if (!clock_) {
            clock_ = add_variable("s", 0);
            set_rate(*clock_, number(1));
            declaration(*clock_).exact = duration;
        }
        return *clock_;
    }

    // Sources read nothing, and have exact solutions.

    void add_source() {
        const std::size_t choice = dice_.below(resets_ ? 6 : 2);
        if (choice == 0) return add_rotor();
        if (choice == 1) return add_decay();
        if (choice == 2) return add_alarm();
        if (choice == 3) return add_timer();
        add_pacemaker();
    }

    void add_rotor() {
        const double speed = dice_.between(1, 4);
        const term x = add_state("x", 1);
        const term y = add_state("y", 0);
        set_rate(x, -speed * y);
        set_rate(y, speed * x);
        declaration(x).exact = std::cos(speed * duration);
        declaration(y).exact = std::sin(speed * duration);
    }

    /// Often at rest, so that nothing but the other parts holds adaptive steps back.
    void add_decay() {
        const double rate = dice_.between(0.3, 3);
        const term x = add_state("x", dice_.chance(0.5) ? 0 : 1);
        set_rate(x, -rate * x);
        declaration(x).exact = declaration(x).initial * std::exp(-rate * duration);
    }

    void add_alarm() {
        const term now = clock();
        add_counter(add_event(switched(op::step, now, time_between(0.3, 5))));
        add_synapse();
    }

    void add_timer() {
        const double period = time_between(0.6, 2.5);
        const term s = add_state("s", 0);
        set_rate(s, number(1));
        declaration(s).exact = std::fmod(duration, period);
        declaration(add_reset(s, period, 0)).exact = std::floor(duration / period);
    }

    void add_pacemaker() {
        const double drive = dice_.between(1.3, 2.5);
        const double leak = dice_.between(0.4, 1.2);
        const term v = add_state("v", 0);
        set_rate(v, leak * (drive * leaf(op::parameter) - v));
        const double period = std::log(drive / (drive - 1)) / leak;
        declaration(v).exact = -drive * std::expm1(-leak * std::fmod(duration, period));
        declaration(add_reset(v, 1, 0)).exact = std::floor(duration / period);
    }

    /// Returns the counter of the resets.
    term add_reset(term v, double threshold, double reset) {
        const term above = switched(op::step, v, threshold);
        const std::size_t event = add_event(above);
        assign(event, v, number(reset));
        const term n = add_counter(event);
        model_.counters.emplace_back(
            add_measure(measure_kind::count, "resets", declaration(v), above), declaration(n).name);
        add_measure(measure_kind::min, "min", declaration(n));
        if (dice_.chance(0.5)) add_measure(measure_kind::spikes, "times", declaration(v), above);
        return n;
    }

    // Inputs are expressions over what is there so far.

    term delayed(term x) {
        const bool brief = dice_.chance(0.1);
        term lag = number(brief ? dice_.between(0.02, 0.04) : time_between(0.3, 2.5));
        if (!brief && dice_.chance(0.2)) {
            lag = lag + 0.2 * wave(2);
        } else if (dice_.chance(0.5)) {
            lag = lag * leaf(op::parameter);
        }
        return x.with({.kind = op::delayed, .a = lag.id, .variable = x.top().variable});
    }

    term wave(double fastest) {
        const term now = clock();
        return (dice_.between(0.5, fastest) * now).apply(op::sin);
    }

    term pulse(double begin, double end) {
        const term now = clock();
        const term on = switched(op::step, now, begin);
        return on * number(end).apply(op::step, now, dice_.below(12));
    }

    term smooth_pulse() {
        const term now = clock();
        const term since = now + -dice_.between(1, 7);
        const term edge = (dice_.between(3, 6) * since).apply(op::tanh);
        return number(1) - edge * edge;
    }

    term timed_input() {
        const std::size_t choice = steps_ ? dice_.below(3) : 0;
        if (choice == 0) return dice_.chance(0.7) ? wave(4) : smooth_pulse();
        const double width = time_between(0.1, 0.5);
        const double time = time_between(0.8, choice == 1 ? 7 : 3);
        if (choice == 1) return pulse(time, std::round((time + width) * 1e5) / 1e5);
        const term phase = switched(op::modulo, clock(), time);
        return number(width).apply(op::step, phase, dice_.below(12));
    }

    term input(bool may_jump = true) {
        if (may_jump && dice_.chance(0.3)) return timed_input();
        term x = dice_.one_of(states_);
        if (delays_ && dice_.chance(0.6)) x = delayed(x);
        const double level = dice_.between(0.1, 0.9);
        if (kinks_ && dice_.chance(0.6)) {
            return switched(dice_.chance(0.6) ? op::maximum : op::distance, x, level);
        }
        if (steps_ && may_jump && dice_.chance(0.4)) return switched(op::step, x, level);
        return dice_.chance(0.3) ? x.apply(op::tanh) : x;
    }

    // Parts that read inputs.

    void add_integral() {
        if (steps_ && dice_.chance(0.5)) {
            const double begin = time_between(1, 6);
            const double end = time_between(begin + 0.1, begin + 0.6);
            const term area = add_state("e", 0);
            set_rate(area, pulse(begin, end));
            declaration(area).exact = end - begin;
            return;
        }
        const term in = input();
        set_rate(add_state("e", 0), 0.5 * in);
    }

    void add_filter() {
        const term in = input();
        const term y = add_state("y", dice_.between(0, 1));
        set_rate(y, dice_.between(0.3, 3) * (in - y));
        open_.push_back(y);
    }

    /// A leaky or a quadratic integrate-and-fire cell. A kick may lift it over its threshold.
    void add_cell() {
        const term in = input();
        const term drive = dice_.between(0.2, 1.8) * leaf(op::parameter) + 0.5 * in;
        const term v = add_state("v", dice_.between(0, 0.9));
        const term own = dice_.chance(0.3) ? v * (v + -1) + 0.5 * drive : drive - v;
        set_rate(v, dice_.between(0.4, 1.2) * own);
        // Two different events may kick it in one cascade.
        std::vector<std::size_t> kickers = triggers_;
        for (int i = 0; i < 2 && !kickers.empty() && dice_.chance(0.7); ++i) {
            const std::size_t event = dice_.one_of(kickers);
            std::erase(kickers, event);
            assign(event, v, v + dice_.between(-0.4, 1.5));
        }
        add_reset(v, 1, dice_.between(-0.3, 0.4));
        const std::size_t spike = triggers_.back();
        if (dice_.chance(0.3)) add_to_rate(v, -0.5 * add_synapse(spike));
        if (steps_ && dice_.chance(0.3)) {
            const term refractory = add_countdown(spike);
            set_rate(v, (number(1) - refractory) * term{&model_, declaration(v).rate});
        }
        open_.push_back(v);
        cells_.push_back(v);
    }

    term add_synapse(std::size_t event) {
        const term g = add_state("g", 0);
        set_rate(g, -dice_.between(0.7, 3) * g);
        assign(event, g, g + dice_.between(0.3, 1));
        return g;
    }
    void add_synapse() { add_synapse(dice_.one_of(triggers_)); }

    /// Returns a gate that is open for a while after each firing of the event.
    term add_countdown(std::size_t event) {
        const term r = add_variable("r", -0.5);
        set_rate(r, number(-1));
        assign(event, r, number(time_between(0.1, 0.5)));
        return switched(op::step, r, 0);
    }
    void add_countdown() {
        const term gate = add_countdown(dice_.one_of(triggers_));
        const term y = add_state("y", 0);
        set_rate(y, 2 * gate * (number(1) - y) - y);
    }

    /// An event on any input. It may keep the value that a variable has at that moment.
    void add_detector() {
        const term in = input();
        const term above = switched(op::step, in, dice_.between(0.1, 0.97));
        const std::size_t event = add_event(above, dice_.chance(0.7));
        add_counter(event);
        if (dice_.chance(0.6)) return;
        const term sampled = dice_.one_of(states_);
        assign(event, add_state("h", 0), sampled);
    }

    void add_feedback() {
        const term back = input(false).apply(op::tanh);
        const double gain = dice_.between(-0.8, 0.5);
        add_to_rate(dice_.one_of(open_), gain * back);
    }

    /// A spike that arrives after a delay, at any cell.
    void add_delayed_kick() {
        const term from = delayed(dice_.one_of(cells_));
        const std::size_t event = add_event(switched(op::step, from, dice_.between(0.7, 0.97)));
        const term to = dice_.one_of(cells_);
        assign(event, to, to + dice_.between(-0.5, 0.8));
        add_counter(event);
    }

    void add_auxiliary() {
        term value = input();
        if (dice_.chance(0.4)) {
            const term other = input();
            value = dice_.chance(0.5) ? value * other : value - other;
        }
        model_.auxiliaries.push_back({"a" + std::to_string(model_.auxiliaries.size()), value.id});
        observe(model_.auxiliaries.back(), value);
    }

    /// A phase that is no clock, but that adaptive methods follow exactly in steps of any length.
    void add_phase() {
        const double speed = dice_.between(3, 7);
        const double growth = dice_.between(0.01, 0.1);
        const term f = add_variable("f", speed);
        const term a = add_variable("p", 0);
        set_rate(f, number(growth));
        set_rate(a, f);
        declaration(a).exact = (speed + growth * duration / 2) * duration;
        const term value = a.apply(op::sin);
        if (resets_ && dice_.chance(0.5)) {
            add_counter(add_event(switched(op::step, value, dice_.between(0.1, 0.9))));
        }
        model_.auxiliaries.push_back({"a" + std::to_string(model_.auxiliaries.size()), value.id});
        observe(model_.auxiliaries.back(), value);
    }

    void observe(const signal& of, term value) {
        using enum measure_kind;
        for (const auto& [kind, suffix] : {std::pair{min, "min"},
                                           {max, "max"},
                                           {mean, "mean"},
                                           {final, "end"},
                                           {trace, "trace"}}) {
            if (dice_.chance(0.5)) add_measure(kind, suffix, of);
        }
        if (dice_.chance(0.3)) return;
        const term above = switched(op::step, value, dice_.between(0.1, 0.97));
        const bool rising = dice_.chance(0.7);
        add_measure(count, "count", of, above, rising);
        if (dice_.chance(0.5)) add_measure(spikes, "spikes", of, above, rising);
        if (dice_.chance(0.4)) add_measure(episodes, "episodes", of, above);
    }

    bool resets_, delays_, kinks_, steps_, phase_;
    std::size_t parts_;
    std::optional<term> clock_;
    /// The variables that inputs may read, those that feedback may drive, and the cells.
    std::vector<term> states_, open_, cells_;
    std::vector<std::size_t> triggers_;
};

}  // namespace

random_model generate(std::uint64_t seed, std::uint64_t draw) {
    return composer(seed, draw).compose();
}

}  // namespace neurosweep::generated
