#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "store/file/reader.hpp"
#include "sweep/run/run.hpp"

namespace neurosweep::run {

/// What a sweep finds in its store from earlier runs.
struct resume_point {
    /// Only reads. Throws input_error if the file is no store, or holds results that the sweep's
    /// experiment would drop.
    resume_point(const sweep& work, bool retry_failed);

    /// If the store holds results from a release that may have got this experiment wrong.
    std::optional<std::string> correction_warning(const sweep& work) const;

    /// Null if there is no store yet.
    std::unique_ptr<store::reader> stored;
    /// In the sweep's grid. Failed tasks that are to be retried count as pending.
    results::tally tasks;
    /// Where the stored tasks lie in the sweep's grid, if that is another.
    std::function<results::task_id(results::task_id)> new_task;
    /// Whether the store must be made or rewritten before it matches the sweep.
    bool outdated = true;
};

/// This build and this machine, now.
results::provenance own_provenance(int ranks);

}  // namespace neurosweep::run
