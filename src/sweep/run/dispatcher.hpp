#pragma once

#include <optional>
#include <vector>

#include "sweep/run/protocol.hpp"

namespace neurosweep::run {

/// Deals an experiment's pending tasks out to ranks, as batches of whole chains.
class dispatcher {
public:
    /// `pending` has a bit for each task.
    dispatcher(const experiment::plan& plan, std::vector<bool> pending, int ranks);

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
};

}  // namespace neurosweep::run
