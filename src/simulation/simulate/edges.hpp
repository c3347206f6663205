#pragma once

#include <cmath>

#include "model/ode/system.hpp"

namespace neurosweep::simulate {

/// The one rule for the edges of windows, bins and stimuli. An interval includes its start and
/// excludes its end, and a time that is short of an edge only by round-off counts as on that edge.
class edge_rule {
public:
    /// An event is located to 1e-10 of its step, and those errors add up over the run. The second
    /// term is the clock's own round-off, which matters only if the run starts far from 0.
    explicit edge_rule(const model::options& run)
        : tolerance_(1e-9 * run.duration + 1e-14 * std::abs(run.start)),
          window_start_(run.start + run.transient),
          window_end_(run.start + run.duration) {}

    /// The earliest time that counts as on `edge`.
    double earliest(double edge) const { return edge - tolerance_; }

    /// Whether `time` is on `edge` or after it.
    bool reached(double time, double edge) const { return time >= earliest(edge); }

    bool within(double time, double start, double end) const {
        return reached(time, start) && !reached(time, end);
    }

    /// Whether `time` is in the run's measuring window.
    bool in_window(double time) const { return within(time, window_start_, window_end_); }

    /// Which of the bins of `width`, counted from 0 at `start`, holds `time`. Negative before them.
    double bin(double time, double start, double width) const {
        return std::floor((time - earliest(start)) / width);
    }

private:
    double tolerance_;
    double window_start_;
    double window_end_;
};

}  // namespace neurosweep::simulate
