#pragma once

#include <limits>

#include "simulation/engine/running_summary.hpp"
#include "simulation/engine/sampler.hpp"

namespace neurosweep::engine {

/// Follows a block's solution and takes its crossings, summaries and samples.
template <typename Real>
class observer {
public:
    observer(block<Real>& model, delays<Real>& delayed, std::span<const simulate::point> points)
        : model_(model),
          job_(model.job),
          reader_(model, delayed, watched(model.job)),
          before_(reader_.size()),
          middle_(reader_.size()),
          after_(reader_.size()),
          summaries_(job_.summaries.size()) {
        samplers_.reserve(job_.samples.size());
        for (std::size_t p = 0; p < job_.samples.size(); ++p) {
            samplers_.emplace_back(model, delayed, p, points);
        }
        for (auto& outcome : model.outcomes) outcome.crossings.resize(job_.crossings.size());
    }

    bool depends_on(std::size_t variable) const { return reader_.depends_on(variable); }

    void begin(const row<double>& time, const rows<Real>& state) {
        reader_.read(time, state.data(), model_.alive, before_);
        for (auto& probe : samplers_) probe.begin(time, state, model_.alive);
    }

    /// A short step, which is looked at only at its ends.
    [[gnu::always_inline]] void see(const segment<Real>& part) {
        for (auto& probe : samplers_) probe.see(part);
        reader_.read(part.end, part.last, part.moved, after_);
        hold_others(part.moved, after_);
        find_crossings(part, 0, 1, before_, after_);
        if (summarising(part)) {
            const row<double> span = open_window(part);
            for (std::size_t s = 0; s < summaries_.size(); ++s) {
                summaries_[s].add_line(span, before_[s], after_[s]);
            }
        }
        std::swap(before_, after_);
    }

    /// A long step, which is looked at in quarters. It must not straddle the window's start.
    void see_closely(const segment<Real>& part) {
        for (auto& probe : samplers_) probe.see(part);
        row<double> span{};
        if (summarising(part)) span = open_window(part);
        for_lanes([&](std::size_t i) { span.lane[i] /= 2; });
        for (const Real from : {Real{0}, Real{0.5}}) {
            read_share(part, from + Real{0.25}, middle_);
            read_share(part, from + Real{0.5}, after_);
            find_crossings(part, from, from + Real{0.25}, before_, middle_);
            find_crossings(part, from + Real{0.25}, from + Real{0.5}, middle_, after_);
            for (std::size_t s = 0; s < summaries_.size(); ++s) {
                summaries_[s].add_parabola(span, before_[s], middle_[s], after_[s]);
            }
            std::swap(before_, after_);
        }
    }

    /// The state has changed in no time, by an event or a synaptic event.
    void see_jump(const row<double>& time, const rows<Real>& state, lane_set jumped) {
        reader_.read(time, state.data(), jumped, after_);
        hold_others(jumped, after_);
        for (std::size_t c = 0; c < job_.crossings.size(); ++c) {
            for_each_in(jumped & model_.alive & (crossed(c, before_, after_) | grazed(c)),
                        [&](std::size_t lane) { report(c, lane, time.lane[lane]); });
        }
        for (std::size_t s = 0; s < summaries_.size(); ++s) {
            summaries_[s].add_line({}, after_[s], after_[s]);
        }
        std::swap(before_, after_);
    }

    void flush() {
        for (auto& probe : samplers_) probe.flush();
    }

    void finish(std::size_t lane) {
        const double window = job_.finish() - job_.window_start();
        std::vector<simulate::summary>& results = model_.outcomes[lane].summaries;
        results.reserve(summaries_.size());
        for (std::size_t s = 0; s < summaries_.size(); ++s) {
            const double last = before_[s].lane[lane];
            if ((opened_ & only(lane)) == 0) summaries_[s].open(lane, last);
            results.push_back(summaries_[s].result(lane, window, last));
        }
    }

private:
    /// The summaries' signals, then the crossings'.
    static std::vector<simulate::signal_index> watched(const simulate::job& job) {
        std::vector<simulate::signal_index> signals = job.summaries;
        for (const auto& probe : job.crossings) signals.push_back(probe.signal);
        return signals;
    }

    void hold_others(lane_set moved, rows<Real>& values) const {
        if ((model_.alive & ~moved) != 0) copy_where(~moved, values, before_);
    }

    void read_share(const segment<Real>& part, Real share, rows<Real>& out) {
        row<Real> shares;
        fill(shares, share);
        if (share == 1) {
            reader_.read(part.end, part.last, part.moved, out);
        } else {
            reader_.read(part, shares, part.moved, out);
        }
        hold_others(part.moved, out);
    }

    [[gnu::always_inline]] lane_set crossed(std::size_t c, const rows<Real>& from,
                                            const rows<Real>& to) const {
        const simulate::crossing_job& probe = job_.crossings[c];
        const std::size_t s = summaries_.size() + c;
        return crossing(from[s], to[s], static_cast<Real>(probe.threshold), probe.rising);
    }

    /// The lanes that jump back from within rounding of the threshold. A reset at 0.1 + 0.7 comes
    /// just short of a threshold of 0.8.
    lane_set grazed(std::size_t c) const {
        const simulate::crossing_job& probe = job_.crossings[c];
        const row<Real>& from = before_[summaries_.size() + c];
        const row<Real>& to = after_[summaries_.size() + c];
        const auto level = static_cast<Real>(probe.threshold);
        const Real sign = probe.rising ? 1 : -1;
        return lanes_where<Real>([&, level, sign](std::size_t i) {
            const Real rounding = 16 * std::numeric_limits<Real>::epsilon() *
                                  larger(std::abs(level), std::abs(to.lane[i]));
            const Real short_by = sign * (level - from.lane[i]);
            return short_by > 0 && short_by <= rounding && sign * (level - to.lane[i]) > rounding;
        });
    }

    [[gnu::always_inline]] void find_crossings(const segment<Real>& part, Real low, Real high,
                                               const rows<Real>& from, const rows<Real>& to) {
        for (std::size_t c = 0; c < job_.crossings.size(); ++c) {
            if (part.latest < job_.crossings[c].from) continue;
            const lane_set found = part.moved & crossed(c, from, to);
            const std::size_t s = summaries_.size() + c;
            if (found != 0) locate(part, c, found, low, high, from[s], to[s]);
        }
    }

    [[gnu::noinline]] void locate(const segment<Real>& part, std::size_t c, lane_set found,
                                  Real low, Real high, const row<Real>& from, const row<Real>& to) {
        const std::size_t s = summaries_.size() + c;
        const auto level = static_cast<Real>(job_.crossings[c].threshold);
        for_each_in(found, [&](std::size_t lane) {
            const Real share = find_crossing(
                [&](Real trial) { return reader_.read(part, s, lane, trial) - level; }, low,
                from.lane[lane] - level, high, to.lane[lane] - level);
            report(c, lane, part.time_at(lane, share));
        });
    }

    void report(std::size_t c, std::size_t lane, double time) {
        if (time >= job_.crossings[c].from) model_.outcomes[lane].crossings[c].push_back(time);
    }

    bool summarising(const segment<Real>& part) const {
        return !summaries_.empty() && part.latest > job_.window_start();
    }

    /// Starts the summaries of lanes that enter the window, and gives each lane's time inside it.
    row<double> open_window(const segment<Real>& part) {
        const double from = job_.window_start();
        row<double> span;
        for_lanes([&, from](std::size_t i) {
            span.lane[i] = larger(part.end.lane[i] - larger(part.start.lane[i], from), 0.0);
        });
        if ((model_.alive & ~part.moved) != 0) copy_where(~part.moved, span, {});
        for_each_in(part.moved & ~opened_, [&](std::size_t lane) {
            if (span.lane[lane] == 0) return;
            opened_ |= only(lane);
            const auto share =
                static_cast<Real>((from - part.start.lane[lane]) / part.length.lane[lane]);
            for (std::size_t s = 0; s < summaries_.size(); ++s) {
                if (share > 0) before_[s].lane[lane] = reader_.read(part, s, lane, share);
                summaries_[s].open(lane, before_[s].lane[lane]);
            }
        });
        return span;
    }

    block<Real>& model_;
    const simulate::job& job_;
    signal_reader<Real> reader_;
    rows<Real> before_;
    rows<Real> middle_;
    rows<Real> after_;
    std::vector<running_summary<Real>> summaries_;
    std::vector<sampler<Real>> samplers_;
    lane_set opened_ = 0;
};

}  // namespace neurosweep::engine
