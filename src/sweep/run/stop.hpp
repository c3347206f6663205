#pragma once

#include <array>
#include <chrono>
#include <csignal>
#include <optional>
#include <string>

namespace neurosweep::run {

inline constexpr std::array stop_signals{SIGUSR1, SIGTERM, SIGINT};

/// From now on the stop signals end a run cleanly instead of killing the process, and passing the
/// limit on file size is an error like a full disk. This is for a program's main() to choose.
void catch_stop_signals();

/// The stop signal that this process has caught, or 0.
int caught_signal();

class stopwatch {
public:
    double seconds() const { return std::chrono::duration<double>(clock::now() - start_).count(); }
    void restart() { start_ = clock::now(); }

private:
    using clock = std::chrono::steady_clock;
    clock::time_point start_ = clock::now();
};

/// Whether the run should end early. Once it says so, it keeps saying so.
class stop_watcher {
public:
    explicit stop_watcher(std::optional<double> limit_seconds) : limit_seconds_(limit_seconds) {}

    /// Another rank has caught `signal`.
    void relay(int signal) { relayed_ = signal; }

    bool due() const;
    /// "the time limit" or "SIGUSR1".
    std::string cause() const;

private:
    std::optional<double> limit_seconds_;
    stopwatch elapsed_;
    int relayed_ = 0;
};

}  // namespace neurosweep::run
