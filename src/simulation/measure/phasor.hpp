#pragma once

#include <cmath>
#include <numbers>

namespace neurosweep::measure {

/// A point on the unit circle that turns by a fixed angle, so that a sample costs no cosine.
/// Its error grows by one rounding a step.
class phasor {
public:
    phasor() = default;
    phasor(double turns, double turns_per_step)
        : cos_(std::cos(radians(turns))),
          sin_(std::sin(radians(turns))),
          step_cos_(std::cos(radians(turns_per_step))),
          step_sin_(std::sin(radians(turns_per_step))) {}

    double cos() const { return cos_; }
    double sin() const { return sin_; }
    /// A Hann window that opens and closes once a turn.
    double hann() const { return 0.5 - 0.5 * cos_; }

    void step() {
        const double next_cos = cos_ * step_cos_ - sin_ * step_sin_;
        sin_ = sin_ * step_cos_ + cos_ * step_sin_;
        cos_ = next_cos;
    }

private:
    static double radians(double turns) {
        return 2 * std::numbers::pi * (turns - std::round(turns));
    }

    double cos_ = 1;
    double sin_ = 0;
    double step_cos_ = 1;
    double step_sin_ = 0;
};

}  // namespace neurosweep::measure
