#pragma once

#include "simulation/engine/bend_reader.hpp"
#include "simulation/engine/switch_finder.hpp"

namespace neurosweep::engine {

/// Walks along the dense output of an adaptive step, which the error control has fitted to the
/// variables and to nothing else. It cuts the step into intervals that five evenly spaced values
/// describe well. Most steps are one interval. An interval ends at a switch, and is halved while a
/// crossing could hide between its values.
///
/// Five values can also look smooth by chance, as those of sin(a) do if a has run through whole
/// cycles. So in a *strict* lane an interval is also halved until no bend leaps between them.
class scanner {
public:
    static constexpr std::size_t points = 5;

    /// What is wanted of a signal.
    struct aim {
        /// Every crossing of this level.
        std::optional<double> level;
        /// Its integral, to the solver's tolerance.
        bool integral = false;
    };

    scanner(compiled_model<double>& model, delays<double>& delayed, const simulate::watch& watched,
            std::vector<aim> aims)
        : run_(model.input.run),
          finder_(model, delayed, watched),
          bends_(model, delayed, watched),
          aims_(std::move(aims)),
          every_dt_(watched.every_dt) {
        signals_.fill(rows<double>(aims_.size()));
        arguments_.fill(rows<double>(finder_.size()));
        turn_.at_low = turn_.at_high = arguments_[0];
        bend_arguments_.fill(rows<double>(bends_.size()));
    }

    const std::vector<aim>& aims() const { return aims_; }

    /// The lanes of `among` that a strict scan might cut finer than a plain one.
    lane_set suspects(const segment<double>& part, lane_set among) {
        return bends_.suspects(part, among);
    }
    /// The lanes in which the last scan did so.
    lane_set strained() const { return strained_; }

    /// Of the interval that is being visited.
    const row<double>& fraction(std::size_t point) const { return fractions_[point]; }
    const rows<double>& signals(std::size_t point) const { return signals_[point]; }
    /// The lanes whose interval is the instant in which a switch turns.
    lane_set at_switch() const { return at_switch_; }

    /// Scans the lanes of `left`, whose signals start at `first`. Those outside `careful` get one
    /// interval. `read(fraction, lanes, out)` gives the signals. `visit(lanes)` is called with the
    /// lanes that have their next interval ready, and returns those that need no more. The `strict`
    /// lanes must be suspects().
    template <typename Read, typename Visit>
    void scan(const segment<double>& part, lane_set left, lane_set careful, lane_set strict,
              const rows<double>& first, Read read, Visit visit) {
        begin(part, left & careful, first);
        if (strict != 0) {
            bends_.read(part, from(), strict, bend_arguments_[0]);
            bends_at_checkpoint_ = bend_arguments_[0];
        }
        for (int looks = 1; left != 0; ++looks) {
            place_points();
            for (std::size_t k = 1; k < points; ++k) {
                read(fractions_[k], left, signals_[k]);
                finder_.read(part, fractions_[k], left, arguments_[k]);
            }
            const lane_set tested = left & careful & ~at_switch_;
            const lane_set split = end_at_switch(part, tested);
            lane_set coarse = tested & ~split & too_coarse();
            if ((strict &= left) != 0) coarse |= leaping(part, strict, split | coarse);
            const lane_set ready = left & ~split & ~coarse;
            if (ready != 0) left &= ~visit(ready);
            left &=
                ~(ready & lanes_where<double>([&](std::size_t i) { return to().lane[i] == 1; }));
            if (left == 0) return;
            advance(ready, coarse);
            if (strict != 0) copy_where(ready, bend_arguments_.front(), bend_arguments_.back());
            if (looks % looks_in_dt != 0) continue;
            const lane_set excused = following_waves(part, strict & left);
            careful &= ~give_up_on_noise(part, left & careful & ~excused);
        }
    }

private:
    /// A lane that has needed this many looks to get less than dt further is following round-off.
    static constexpr int looks_in_dt = 256;
    /// As a fraction of the step. Halving ends here, for a signal that touches its level.
    static constexpr double narrowest = 0x1p-24;
    /// As a fraction of dt. Halving for a bend ends here, since sin(1/x) has no end of cycles.
    static constexpr double briefest = 0x1p-12;

    row<double>& from() { return fractions_.front(); }
    row<double>& to() { return fractions_.back(); }

    void begin(const segment<double>& part, lane_set careful, const rows<double>& first) {
        for (std::size_t s = 0; s < aims_.size(); ++s) copy(signals_[0][s], first[s]);
        fill(from(), 0);
        fill(checkpoint_, 0);
        fill(limit_, 1);
        fill(widest_, 1);
        at_switch_ = strained_ = 0;
        if (every_dt_) keep_within_dt(part, careful);
        copy(width_, widest_);
        finder_.read(part, from(), careful, arguments_[0]);
    }

    void keep_within_dt(const segment<double>& part, lane_set among) {
        for_each_in(among, [&](std::size_t i) {
            widest_.lane[i] = smaller(1.000001 * run_.dt / part.length.lane[i], 1.0);
        });
    }

    void place_points() {
        for_lanes([&](std::size_t i) {
            to().lane[i] = smaller(from().lane[i] + width_.lane[i], limit_.lane[i]);
        });
        if (at_switch_ != 0) copy_where(at_switch_, to(), after_switch_);
        for (std::size_t k = 1; k + 1 < points; ++k) {
            for_lanes([&, part = static_cast<double>(k) / (points - 1)](std::size_t i) {
                fractions_[k].lane[i] = from().lane[i] + part * (to().lane[i] - from().lane[i]);
            });
        }
    }

    /// Gives the lanes in which a switch turns, and limits their interval to just before it.
    lane_set end_at_switch(const segment<double>& part, lane_set among) {
        lane_set split = 0;
        for (std::size_t k = 1; k < points; ++k) {
            const lane_set here = among & ~split & finder_.turned(arguments_[k - 1], arguments_[k]);
            if (here == 0) continue;
            copy_where(here, turn_.low, fractions_[k - 1]);
            copy_where(here, turn_.high, fractions_[k]);
            copy_where(here, turn_.at_low, arguments_[k - 1]);
            copy_where(here, turn_.at_high, arguments_[k]);
            split |= here;
        }
        if (split == 0) return 0;
        finder_.narrow(part, split, turn_);
        copy_where(split, limit_, turn_.low);
        copy_where(split, after_switch_, turn_.high);
        return split;
    }

    lane_set too_coarse() {
        lane_set found = 0;
        for (std::size_t s = 0; s < aims_.size(); ++s) {
            if (aims_[s].level) found |= may_hide_crossing(signals_, s, *aims_[s].level);
            if (aims_[s].integral) found |= integral_is_rough(s);
        }
        for (std::size_t s = 0; s < finder_.size(); ++s) {
            if (finder_.turns_only_at_zero(s)) found |= may_hide_crossing(arguments_, s, 0);
        }
        if (found == 0) return 0;
        return found & lanes_where<double>([&](std::size_t i) {
                   return to().lane[i] - from().lane[i] > narrowest;
               });
    }

    /// The strict lanes in which a bend leaps, but for those that are `cut` already.
    lane_set leaping(const segment<double>& part, lane_set strict, lane_set cut) {
        if ((strict &= ~cut) == 0) return 0;
        lane_set found = 0;
        for (std::size_t k = 1; k < points; ++k) {
            bends_.read(part, fractions_[k], strict, bend_arguments_[k]);
            found |= bends_.leapt(bend_arguments_[k - 1], bend_arguments_[k]);
        }
        found &= strict & ~at_switch_ & lanes_where<double>([&, dt = run_.dt](std::size_t i) {
                     const double width = to().lane[i] - from().lane[i];
                     // The second bound keeps the fractions apart in a very long step.
                     return width > larger(briefest * dt / part.length.lane[i], 0x1p-45);
                 });
        strained_ |= found;
        return found;
    }

    /// A parabola turns between two points only if they differ by less than half its second
    /// difference, and then by at most an eighth of that. Both bounds are doubled here.
    static lane_set may_hide_crossing(const std::array<rows<double>, points>& values, std::size_t s,
                                      double level) {
        const row<double>&f0 = values[0][s], &f1 = values[1][s], &f2 = values[2][s],
              &f3 = values[3][s], &f4 = values[4][s];
        return lanes_where<double>([&, level](std::size_t i) {
            const double a = f0.lane[i] - level, b = f1.lane[i] - level, c = f2.lane[i] - level,
                         d = f3.lane[i] - level, e = f4.lane[i] - level;
            const double bend = larger(larger(std::abs(a - 2 * b + c), std::abs(b - 2 * c + d)),
                                       std::abs(c - 2 * d + e));
            const auto margin = [](double x, double y) {
                return larger(std::abs(x - y), 4 * smaller(std::abs(x), std::abs(y)));
            };
            return smaller(smaller(margin(a, b), margin(b, c)),
                           smaller(margin(c, d), margin(d, e))) < bend;
        });
    }

    /// The error of Simpson's rule is a 180th of the fourth difference, for each unit of time.
    lane_set integral_is_rough(std::size_t s) const {
        const row<double>&a = signals_[0][s], &b = signals_[1][s], &c = signals_[2][s],
              &d = signals_[3][s], &e = signals_[4][s];
        return lanes_where<double>([&, atol = run_.atol, rtol = run_.rtol](std::size_t i) {
            const double fourth =
                a.lane[i] + e.lane[i] - 4 * (b.lane[i] + d.lane[i]) + 6 * c.lane[i];
            return std::abs(fourth) > 180 * (atol + rtol * std::abs(c.lane[i]));
        });
    }

    void advance(lane_set ready, lane_set coarse) {
        for_each_in(coarse,
                    [&](std::size_t i) { width_.lane[i] = (to().lane[i] - from().lane[i]) / 2; });
        for_each_in(ready, [&](std::size_t i) {
            width_.lane[i] = smaller(2 * width_.lane[i], widest_.lane[i]);
            if ((at_switch_ & only(i)) != 0) limit_.lane[i] = 1;
        });
        copy_where(ready, from(), to());
        copy_where(ready, signals_.front(), signals_.back());
        copy_where(ready, arguments_.front(), arguments_.back());
        at_switch_ =
            lanes_where<double>([&](std::size_t i) { return from().lane[i] == limit_.lane[i]; });
    }

    /// The lanes that have been slow since the checkpoint because a phase is fast.
    lane_set following_waves(const segment<double>& part, lane_set strict) {
        if (strict == 0) return 0;
        const lane_set found = strict & bends_.waved(bends_at_checkpoint_, bend_arguments_[0]) &
                               ~short_of(part, briefest * run_.dt);
        bends_at_checkpoint_ = bend_arguments_[0];
        strained_ |= found & short_of(part, run_.dt);
        return found;
    }

    /// The lanes that have come less than this time since the checkpoint.
    lane_set short_of(const segment<double>& part, double time) {
        return lanes_where<double>([&, time](std::size_t i) {
            return (from().lane[i] - checkpoint_.lane[i]) * part.length.lane[i] < time;
        });
    }

    /// Such lanes cover the rest of the step in intervals of dt.
    lane_set give_up_on_noise(const segment<double>& part, lane_set among) {
        const lane_set stuck = among & short_of(part, run_.dt);
        copy(checkpoint_, from());
        keep_within_dt(part, stuck);
        copy_where(stuck, width_, widest_);
        return stuck;
    }

    std::array<row<double>, points> fractions_{};
    row<double> width_{};
    row<double> widest_{};
    /// Just before the next switch, or 1 if none is known.
    row<double> limit_{};
    row<double> after_switch_{};
    row<double> checkpoint_{};
    switch_finder::bracket turn_{};
    const simulate::settings& run_;
    switch_finder finder_;
    bend_reader bends_;
    std::vector<aim> aims_;
    std::array<rows<double>, points> signals_;
    std::array<rows<double>, points> arguments_;
    std::array<rows<double>, points> bend_arguments_;
    rows<double> bends_at_checkpoint_;
    lane_set at_switch_ = 0;
    lane_set strained_ = 0;
    bool every_dt_;
};

}  // namespace neurosweep::engine
