#pragma once

#include "simulation/engine/delays.hpp"

namespace neurosweep::engine {

/// Reads the arguments of some of a model's switches on the dense output, and finds where the first
/// of them turns. All lanes search at once.
class switch_finder {
public:
    /// The fractions of each lane's step just before and just after a turn.
    struct bracket {
        row<double> low;
        row<double> high;
        /// The arguments there.
        rows<double> at_low;
        rows<double> at_high;
    };

    switch_finder(compiled_model<double>& model, delays<double>& delayed,
                  const simulate::watch& watched)
        : model_(model), delays_(delayed), switches_(watched.switches), trial_(switches_.size()) {
        if (switches_.empty()) return;
        state_.resize(model.size());
        all_.resize(watched.switch_count);
    }

    std::size_t size() const { return switches_.size(); }
    bool turns_only_at_zero(std::size_t s) const { return !switches_[s].at_whole_numbers; }

    void read(const segment<double>& part, const row<double>& fraction, lane_set wanted,
              rows<double>& out) {
        if (switches_.empty()) return;
        part.interpolate(fraction, state_);
        delays_.prepare(part.times_at(fraction), state_.data(), wanted);
        model_.call(model_.code.switches, state_.data(), all_.data());
        for (std::size_t s = 0; s < size(); ++s) copy(out[s], all_[switches_[s].index]);
    }

    /// The lanes in which some switch stands differently at these two sets of arguments.
    lane_set turned(const rows<double>& from, const rows<double>& to) const {
        lane_set found = 0;
        for (std::size_t s = 0; s < size(); ++s) found |= turned(s, from[s], to[s]);
        return found;
    }

    /// Narrows the bracket around the first turn in it, by the Illinois method. Each trial looks at
    /// all switches, so one that turns twice inside the bracket is often found on the way.
    void narrow(const segment<double>& part, lane_set among, bracket& found) {
        constexpr double tolerance = 1e-11;
        constexpr int secant_tries = 16;
        row<double> low_weight;
        row<double> high_weight;
        fill(low_weight, 1);
        fill(high_weight, 1);
        lane_set high_moved = 0;
        for (int tries = 0;; ++tries) {
            among &= lanes_where<double>(
                [&](std::size_t i) { return found.high.lane[i] - found.low.lane[i] > tolerance; });
            if (among == 0) return;
            row<double> trial;
            fill(trial, tries < secant_tries ? 1 : 0.5);
            if (tries < secant_tries) first_secant(found, among, low_weight, high_weight, trial);
            for_lanes([&](std::size_t i) {
                const double low = found.low.lane[i];
                const double high = found.high.lane[i];
                const double inside =
                    larger(low + (high - low) * trial.lane[i], low + tolerance / 2);
                trial.lane[i] = smaller(inside, high - tolerance / 2);
            });
            read(part, trial, among, trial_);
            const lane_set beyond = among & turned(found.at_low, trial_);
            copy_where(beyond, found.high, trial);
            copy_where(beyond, found.at_high, trial_);
            copy_where(among & ~beyond, found.low, trial);
            copy_where(among & ~beyond, found.at_low, trial_);
            for_each_in(among, [&](std::size_t i) {
                const bool high = (beyond & only(i)) != 0;
                (high ? high_weight : low_weight).lane[i] = 1;
                const bool again = tries > 0 && high == ((high_moved & only(i)) != 0);
                if (again) (high ? low_weight : high_weight).lane[i] /= 2;
            });
            high_moved = beyond;
        }
    }

private:
    /// Exactly 0 is a position of its own, since x > 0 and x >= 0 are one switch.
    lane_set turned(std::size_t s, const row<double>& from, const row<double>& to) const {
        if (switches_[s].at_whole_numbers) {
            return lanes_where<double>([&](std::size_t i) {
                return std::abs(std::floor(from.lane[i]) - std::floor(to.lane[i])) > 0;
            });
        }
        const auto sign = [](double x) { return pick(x > 0, 1.0, pick(x < 0, -1.0, 0.0)); };
        return lanes_where<double>(
            [&](std::size_t i) { return sign(from.lane[i]) != sign(to.lane[i]); });
    }

    /// Lowers `position`, a fraction of the bracket, to where the first switch seems to turn.
    void first_secant(const bracket& found, lane_set among, const row<double>& low_weight,
                      const row<double>& high_weight, row<double>& position) const {
        for (std::size_t s = 0; s < size(); ++s) {
            for_each_in(among & turned(s, found.at_low[s], found.at_high[s]), [&](std::size_t i) {
                const double low = found.at_low[s].lane[i];
                const double high = found.at_high[s].lane[i];
                const double level =
                    turns_only_at_zero(s) ? 0 : std::floor(low) + (high > low ? 1 : 0);
                const double a = (low - level) * low_weight.lane[i];
                const double b = (high - level) * high_weight.lane[i];
                const double root = a / (a - b);
                position.lane[i] = smaller(std::isnan(root) ? 0.5 : root, position.lane[i]);
            });
        }
    }

    compiled_model<double>& model_;
    delays<double>& delays_;
    const std::vector<simulate::watch::switch_row>& switches_;
    rows<double> state_;
    rows<double> all_;
    rows<double> trial_;
};

}  // namespace neurosweep::engine
