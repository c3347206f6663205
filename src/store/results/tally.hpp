#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "store/results/view.hpp"

namespace neurosweep::results {

struct tally {
    task_id total = 0;
    task_id done = 0;
    task_id failed = 0;
    task_id pending = 0;
};

/// Visits every task's status in order, a stretch at a time, so that memory stays small.
void scan_status(const view& results,
                 const std::function<void(task_id first, std::span<const status>)>& visit);

tally count_tasks(const view& results);

/// The first `most` tasks that failed.
std::vector<task_id> failed_tasks(const view& results, std::size_t most);

/// "pending", "done" or "failed".
std::string_view status_text(status state);

/// A task's place in the grid, as `--at` takes it: "tau_d=6.5,tau_s=2".
std::string point_text(const layout& shape, task_id task);

/// An indented line for each of the first `most` of `failed` failures: point, time and reason.
std::string failure_lines(const view& results, task_id failed, std::size_t most);

}  // namespace neurosweep::results
