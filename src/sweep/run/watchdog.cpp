#include "sweep/run/watchdog.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <future>

#include <neurosweep/error.hpp>

#include "base/util/format.hpp"

namespace neurosweep::run {
namespace {

constexpr const char* timeout_variable = "NEUROSWEEP_RANK_TIMEOUT";
constexpr double default_timeout_seconds = 600;
constexpr double stopping_timeout_seconds = 15;
constexpr double check_period_seconds = 0.25;

std::string silence_text(const std::string& who, double seconds) {
    return fmt::format(
        "{} has not answered for {}, so it or its node has died; run the same command again to "
        "continue (if it was only slow, raise {})",
        who, base::duration_text(seconds), timeout_variable);
}

}  // namespace

watchdog::watchdog(int ranks) : silent_seconds_(static_cast<std::size_t>(ranks)) {
    const char* text = std::getenv(timeout_variable);
    limit_seconds_ =
        text == nullptr ? default_timeout_seconds : base::parse_duration(text, timeout_variable);
}

double watchdog::heartbeat_seconds() const {
    return std::min(limit_seconds_ / 10, stopping_timeout_seconds / 5);
}

void watchdog::check(bool stopping) {
    if (since_check_.seconds() < check_period_seconds) return;
    since_check_.restart();
    if (stopping) stopping_seconds_ += check_period_seconds;
    const double limit = stopping_seconds_ > stopping_timeout_seconds
                             ? std::min(limit_seconds_, stopping_timeout_seconds)
                             : limit_seconds_;
    // One period is counted however long it was: the master may itself have been busy or suspended.
    for (std::size_t rank = 1; rank < silent_seconds_.size(); ++rank) {
        silent_seconds_[rank] += check_period_seconds;
        if (silent_seconds_[rank] <= limit) continue;
        throw machine_error(silence_text(fmt::format("rank {}", rank), limit));
    }
}

void watchdog::oversee(const std::function<void()>& collective,
                       const std::function<void(const deadlock&)>& end_job) const {
    // Declared in this order, the promise ends the watch even if the call throws.
    std::future<void> watch;
    std::promise<void> returned;
    watch = std::async(std::launch::async, [this, &end_job, end = returned.get_future()] {
        const std::chrono::duration<double> period(check_period_seconds);
        for (int i = 0; i * check_period_seconds < limit_seconds_; ++i) {
            if (end.wait_for(period) == std::future_status::ready) return;
        }
        end_job({.message = silence_text("a rank", limit_seconds_), .inside_mpi = true});
    });
    collective();
}

}  // namespace neurosweep::run
