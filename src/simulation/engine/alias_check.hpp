#pragma once

#include "simulation/engine/scanner.hpp"

namespace neurosweep::engine {

/// Finds the lanes in which a plain scan of a step would be misled, by rehearsing it and a strict
/// one. Where the two agree the plain scan stands, so a closer look changes no right result.
class alias_check {
public:
    alias_check(scanner& used, const simulate::settings& run) : scanner_(used), run_(run) {}

    /// `first` and `read` are as for scanner::scan().
    template <typename Read>
    lane_set misled(const segment<double>& part, lane_set among, const rows<double>& first,
                    Read read) {
        among = scanner_.suspects(part, among);
        if (among == 0) return 0;
        rehearse(part, among, among, first, read, strict_);
        among &= scanner_.strained();
        if (among == 0) return 0;
        rehearse(part, among, 0, first, read, plain_);
        lane_set found = 0;
        for_each_in(among, [&](std::size_t i) { found |= differ(i) ? only(i) : 0; });
        return found;
    }

private:
    /// What a scan has seen of one signal in one lane.
    struct tally {
        int crossings = 0;
        double mean = 0;
        double mean_size = 0;
        double least = INFINITY;
        double most = -HUGE_VAL;
        /// The largest second difference, which says how far an extreme may lie beyond the values.
        double bend = 0;
    };

    struct findings {
        std::array<int, lanes> turns{};
        std::vector<std::array<tally, lanes>> signals;
    };

    template <typename Read>
    void rehearse(const segment<double>& part, lane_set among, lane_set strict,
                  const rows<double>& first, Read read, findings& seen) {
        seen.turns.fill(0);
        seen.signals.assign(scanner_.aims().size(), {});
        scanner_.scan(part, among, among, strict, first, read, [&](lane_set ready) {
            for_each_in(ready & scanner_.at_switch(), [&](std::size_t i) { ++seen.turns[i]; });
            for (std::size_t s = 0; s < seen.signals.size(); ++s) {
                for_each_in(ready, [&](std::size_t i) { add(s, i, seen.signals[s][i]); });
            }
            return lane_set{0};
        });
    }

    void add(std::size_t s, std::size_t lane, tally& seen) const {
        const auto value = [&](std::size_t k) { return scanner_.signals(k)[s].lane[lane]; };
        if (const std::optional<double>& level = scanner_.aims()[s].level) {
            for (std::size_t k = 1; k < scanner::points; ++k) {
                seen.crossings += (value(k - 1) < *level) != (value(k) < *level) ? 1 : 0;
            }
            return;
        }
        const bool smooth = (scanner_.at_switch() & only(lane)) == 0;
        for (std::size_t k = 1; k < scanner::points; k += 2) {
            const double a = value(k - 1), m = value(k), b = value(k + 1);
            const double width =
                scanner_.fraction(k + 1).lane[lane] - scanner_.fraction(k - 1).lane[lane];
            seen.mean += width * (a + 4 * m + b) / 6;
            seen.mean_size += width * std::abs(m);
            seen.least = smaller(smaller(seen.least, a), smaller(m, b));
            seen.most = larger(larger(seen.most, a), larger(m, b));
            if (smooth) seen.bend = larger(seen.bend, std::abs(a - 2 * m + b));
        }
    }

    bool differ(std::size_t lane) const {
        if (plain_.turns[lane] != strict_.turns[lane]) return true;
        for (std::size_t s = 0; s < plain_.signals.size(); ++s) {
            const tally& plain = plain_.signals[s][lane];
            const tally& strict = strict_.signals[s][lane];
            if (plain.crossings != strict.crossings) return true;
            if (!scanner_.aims()[s].integral) continue;
            const double tolerance = run_.atol + run_.rtol * strict.mean_size;
            const double beyond = larger(strict.most - plain.most, plain.least - strict.least);
            if (std::abs(strict.mean - plain.mean) > tolerance) return true;
            if (beyond > tolerance + plain.bend / 4) return true;
        }
        return false;
    }

    scanner& scanner_;
    const simulate::settings& run_;
    findings plain_;
    findings strict_;
};

}  // namespace neurosweep::engine
