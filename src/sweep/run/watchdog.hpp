#pragma once

#include <functional>
#include <vector>

#include "sweep/run/stop.hpp"

namespace neurosweep::run {

/// Notices a rank that has frozen, or died without its launcher ending the job.
class watchdog {
public:
    /// The limit on silence is NEUROSWEEP_RANK_TIMEOUT, or ten minutes. Throws input_error.
    explicit watchdog(int ranks);

    /// How often a worker with nothing to say should say so.
    double heartbeat_seconds() const { return limit_seconds_ / 10; }

    void heard(int rank) { silent_seconds_[static_cast<std::size_t>(rank)] = 0; }

    /// Throws machine_error if a rank has been silent for too long.
    void check();

    /// Makes a call that waits for every rank. Nothing can interrupt such a call, so if it does not
    /// return in time this process is killed, and the launcher ends the job.
    void oversee(const std::function<void()>& collective) const;

private:
    double limit_seconds_;
    std::vector<double> silent_seconds_;
    stopwatch since_check_;
};

}  // namespace neurosweep::run
