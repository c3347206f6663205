#pragma once

#include <functional>
#include <vector>

#include "sweep/run/run.hpp"
#include "sweep/run/stop.hpp"

namespace neurosweep::run {

/// Notices a rank that has frozen, or died without its launcher ending the job.
class watchdog {
public:
    /// The limit on silence is NEUROSWEEP_RANK_TIMEOUT, or ten minutes. Throws input_error.
    explicit watchdog(int ranks);

    /// How often a worker with nothing to say should say so.
    double heartbeat_seconds() const;

    void heard(int rank) { silent_seconds_[static_cast<std::size_t>(rank)] = 0; }

    /// Throws machine_error if a rank has been silent for too long. A run that is `stopping` has
    /// little time left, and waits only seconds.
    void check(bool stopping);

    /// Makes a call that waits for every rank. Nothing can interrupt such a call, so if it does not
    /// return in time, `end_job` is called on another thread.
    void oversee(const std::function<void()>& collective,
                 const std::function<void(const deadlock&)>& end_job) const;

private:
    double limit_seconds_;
    std::vector<double> silent_seconds_;
    stopwatch since_check_;
    double stopping_seconds_ = 0;
};

}  // namespace neurosweep::run
