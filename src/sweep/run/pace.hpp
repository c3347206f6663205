#pragma once

#include <algorithm>
#include <chrono>

#include "sweep/run/stop.hpp"

namespace neurosweep::run {

/// When finished results should next be made safe on disk. A kill loses what is waiting, and a sync
/// takes time, so both are held to about a twentieth of the run.
class commit_pace {
public:
    bool due() const {
        const double to_lose = std::clamp(run_.seconds() / parts, 0.02, 1.0);
        return waiting_.seconds() >= std::max(to_lose, std::min(parts * sync_seconds_, 30.0));
    }
    void committed(double sync_seconds) {
        sync_seconds_ = sync_seconds;
        waiting_.restart();
    }

private:
    static constexpr double parts = 20;

    stopwatch run_;
    stopwatch waiting_;
    double sync_seconds_ = 0;
};

/// How long to sleep between polls: briefly after news, since more tends to follow.
class backoff {
public:
    using duration = std::chrono::microseconds;

    explicit backoff(duration longest) : longest_(longest) {}

    void reset() { next_ = shortest; }
    duration next() {
        next_ = std::min(next_ * 2, longest_);
        return next_;
    }

private:
    static constexpr duration shortest{100};

    duration longest_;
    duration next_ = shortest;
};

}  // namespace neurosweep::run
