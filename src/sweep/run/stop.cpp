#include "sweep/run/stop.hpp"

#include <atomic>

namespace neurosweep::run {
namespace {

std::atomic<int> last_signal = 0;
static_assert(std::atomic<int>::is_always_lock_free, "a signal handler may not take a lock");

}  // namespace

void catch_stop_signals() {
    struct sigaction action {};
    action.sa_handler = [](int signal) { last_signal = signal; };
    // Neither MPI nor HDF5 need then cope with interrupted calls.
    action.sa_flags = SA_RESTART;
    for (const int signal : stop_signals) ::sigaction(signal, &action, nullptr);
    std::signal(SIGXFSZ, SIG_IGN);
}

int caught_signal() {
    return last_signal;
}

bool stop_watcher::due() const {
    return caught_signal() != 0 || relayed_ != 0 ||
           (limit_seconds_ && elapsed_.seconds() >= *limit_seconds_);
}

std::string stop_watcher::cause() const {
    switch (caught_signal() != 0 ? caught_signal() : relayed_) {
        case SIGUSR1:
            return "SIGUSR1";
        case SIGTERM:
            return "SIGTERM";
        case SIGINT:
            return "SIGINT";
        default:
            return "the time limit";
    }
}

}  // namespace neurosweep::run
