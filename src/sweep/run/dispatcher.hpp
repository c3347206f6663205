#pragma once

#include <map>
#include <optional>
#include <vector>

#include "sweep/run/protocol.hpp"

namespace neurosweep::run {

/// Hands an experiment's pending tasks out to ranks, as batches of whole chains.
class dispatcher {
public:
    /// `pending` has a bit for each task.
    dispatcher(const experiment::plan& plan, std::vector<bool> pending, int ranks);

    /// Whether a chain that goes on from here has pending tasks, and would pass over none of them.
    bool can_resume(const store::checkpoint& from);

    /// These are the scheduler's, for ranks.
    std::optional<order::assign> next(int rank);
    void finish(int rank, const reply::finished& done);
    std::optional<int> wake();
    bool all_finished() const { return scheduler_.unfinished() == 0; }

private:
    /// Keeps the tasks' own bits only if chains are longer than one task.
    std::vector<bool> pending_chains();

    experiment::chains chains_;
    int first_rank_;
    std::vector<bool> pending_tasks_;
    schedule::scheduler scheduler_;
    std::map<results::task_id, results::task_id> first_pending_links_;
};

}  // namespace neurosweep::run
