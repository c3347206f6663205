#pragma once

#include <filesystem>
#include <functional>

#include "store/file/reader.hpp"

namespace neurosweep::store {

struct rewrite_order {
    description about;
    /// The store whose finished tasks are carried over, if any. Fields are matched by name.
    const reader* source = nullptr;
    /// Where each of its tasks lies in the new layout; in the same place, if empty.
    std::function<results::task_id(results::task_id)> new_task;
    /// Otherwise failed tasks become pending.
    bool keep_failed = true;
    /// Free space in each pool. Empty if, and only if, the source leaves no task pending.
    pool_sizes room;
    /// Asked now and then whether to go on.
    std::function<bool()> proceed = [] { return true; };
    /// Called just before the store is replaced. It throws if the caller has lost its lock.
    std::function<void()> confirm = [] {};
};

/// The one way in which a store is created, grown, extended or compacted: a whole new file is
/// written beside it, synced, read back, and renamed over it. The caller holds the store's lock.
/// Returns the source's damaged tasks, which have become pending, or nothing if `proceed` said no.
/// Then, as after a machine_error or a kill, the old store is untouched.
std::optional<damage> rewrite(const std::filesystem::path& store, const rewrite_order& order);

}  // namespace neurosweep::store
