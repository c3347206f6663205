#include "run/roll_call.hpp"

#include <fmt/core.h>

#include <cstdlib>

#include <neurosweep/error.hpp>

#include "base/format.hpp"

namespace neurosweep::run {
namespace {

constexpr const char* timeout_variable = "NEUROSWEEP_RANK_TIMEOUT";
constexpr double default_timeout_seconds = 600;
constexpr double check_period_seconds = 0.25;

}  // namespace

roll_call::roll_call(int ranks) : silent_seconds_(static_cast<std::size_t>(ranks)) {
    const char* text = std::getenv(timeout_variable);
    limit_seconds_ =
        text == nullptr ? default_timeout_seconds : base::parse_duration(text, timeout_variable);
}

void roll_call::check() {
    if (since_check_.seconds() < check_period_seconds) return;
    since_check_.restart();
    // One period is counted however long it was: the master may itself have been busy or suspended.
    for (std::size_t rank = 1; rank < silent_seconds_.size(); ++rank) {
        silent_seconds_[rank] += check_period_seconds;
        if (silent_seconds_[rank] <= limit_seconds_) continue;
        throw machine_error(fmt::format(
            "rank {} has not answered for {}, so it or its node has died; run the same command "
            "again to continue (if it was only slow, raise {})",
            rank, base::duration_text(limit_seconds_), timeout_variable));
    }
}

}  // namespace neurosweep::run
