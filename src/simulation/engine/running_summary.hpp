#pragma once

#include "simulation/engine/lanes.hpp"
#include "simulation/simulate/outcome.hpp"

namespace neurosweep::engine {

/// A signal's extremes and time integrals. The integrals are of its distance from its first value,
/// so that a small spread around a large mean is not lost.
template <typename Real>
class running_summary {
public:
    void open(std::size_t lane, double value) {
        origin_.lane[lane] = min_.lane[lane] = max_.lane[lane] = value;
        sum_.lane[lane] = squares_.lane[lane] = 0;
    }

    /// A straight line over `span`, which is 0 for a jump and for a lane that stands still.
    void add_line(const row<double>& span, const row<Real>& from, const row<Real>& to) {
        for_lanes([&](std::size_t i) {
            const double a = from.lane[i] - origin_.lane[i];
            const double b = to.lane[i] - origin_.lane[i];
            const double half = span.lane[i] / 2;
            sum_.lane[i] = multiply_add(half, a + b, sum_.lane[i]);
            squares_.lane[i] = multiply_add(half, multiply_add(a, a, b * b), squares_.lane[i]);
            include(i, to.lane[i]);
        });
    }

    /// A parabola through three evenly spaced values, for the long steps of an adaptive method.
    void add_parabola(const row<double>& span, const row<Real>& from, const row<Real>& middle,
                      const row<Real>& to) {
        row<double> peak;
        for_lanes([&](std::size_t i) {
            const double a = from.lane[i] - origin_.lane[i];
            const double m = middle.lane[i] - origin_.lane[i];
            const double b = to.lane[i] - origin_.lane[i];
            sum_.lane[i] += span.lane[i] * (1.0 / 6) * (a + 4 * m + b);
            squares_.lane[i] += span.lane[i] * (1.0 / 6) * (a * a + 4 * m * m + b * b);
            const double slope = (b - a) / 2;
            const double bend = a - 2 * m + b;
            // The vertex, or the nearer end if it lies outside. A straight line gives an end too.
            const double at = smaller(larger(-slope / bend, -1.0), 1.0);
            peak.lane[i] = middle.lane[i] + at * (slope + at * bend / 2);
        });
        for_lanes([&](std::size_t i) { include(i, peak.lane[i]); });
        for_lanes([&](std::size_t i) { include(i, to.lane[i]); });
    }

    simulate::summary result(std::size_t lane, double window, double last) const {
        const double shift = window > 0 ? sum_.lane[lane] / window : 0;
        const double variance = window > 0 ? squares_.lane[lane] / window - shift * shift : 0;
        // An auxiliary that was NaN at any time has no extremes either.
        const bool known = !std::isnan(shift);
        return {.min = known ? min_.lane[lane] : shift,
                .max = known ? max_.lane[lane] : shift,
                .mean = origin_.lane[lane] + shift,
                .std = variance < 0 ? 0 : std::sqrt(variance),
                .final = last};
    }

private:
    void include(std::size_t i, double value) {
        min_.lane[i] = smaller(min_.lane[i], value);
        max_.lane[i] = larger(max_.lane[i], value);
    }

    row<double> origin_{};
    row<double> min_{};
    row<double> max_{};
    row<double> sum_{};
    row<double> squares_{};
};

}  // namespace neurosweep::engine
