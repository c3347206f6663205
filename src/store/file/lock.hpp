#pragma once

#include <chrono>
#include <filesystem>
#include <functional>
#include <future>

#include "base/util/files.hpp"
#include "store/file/owner.hpp"

namespace neurosweep::store {

/// How a run waits to learn whether the owner of a lock, on another node, is alive.
struct lock_patience {
    /// An owner that gives no sign for this long is dead. A living one gives 15 in this time.
    std::chrono::milliseconds silence = std::chrono::seconds(30);
    /// Asked again and again during the wait.
    std::function<bool(const owner&)> proceed = [](const owner&) { return true; };
};

/// The right to write a store. The lock is a file beside the store, because the store itself is
/// replaced as it grows. The system's own locks are released however a process ends, but on some
/// file systems they hold only within a node. So the file also names its owner, who keeps changing
/// a counter in it. No two clocks are compared.
class lock {
public:
    /// Makes the store's folder if need be. Throws input_error if another run has the store, and
    /// machine_error if the folder cannot be written.
    explicit lock(const std::filesystem::path& store, const lock_patience& patience = {});
    lock(const lock&) = delete;
    lock& operator=(const lock&) = delete;
    ~lock();

    /// False only if `proceed` ended the wait.
    bool held() const { return heartbeat_.valid(); }
    /// False on a file system without locks, where only the owner's name keeps a second run out.
    bool system_locks() const { return system_locks_; }

    /// Throws machine_error if another run has taken the store over, as one may if this process
    /// was suspended for long.
    void confirm() const;
    /// As confirm(), but from what the heartbeat last saw, which costs nothing.
    void confirm_quickly() const;

    /// For each other rank that writes. Ranks outlive a killed master by a moment, and while any of
    /// them holds this, a new run waits.
    static base::descriptor share(const std::filesystem::path& store);

private:
    /// Returns whether it made the file.
    bool open_and_lock();
    bool await_death(const lock_patience& patience) const;
    bool usurped() const;
    void beat(const std::future<void>& end, std::chrono::milliseconds period) const;

    std::filesystem::path store_;
    std::filesystem::path path_;
    owner self_ = owner::self();
    base::descriptor file_;
    bool system_locks_ = true;
    std::promise<void> released_;
    std::future<void> heartbeat_;
};

}  // namespace neurosweep::store
