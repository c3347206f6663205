#pragma once

#include <cstddef>
#include <vector>

#include "sweep/experiment/plan.hpp"

namespace neurosweep::accuracy {

/// Whether a point's random numbers can depend on the step: noise is drawn for each step, and a
/// network rounds the arrival of its random inputs to steps.
bool may_be_noisy(const experiment::plan& plan);

/// How many chains can be checked for a few percent of the sweep's cost. It is at least one block
/// of lanes, since fewer would cost as much.
std::size_t affordable_chains(const experiment::plan& plan);

/// The tasks of `count` chains, in rising order: those of `first`, some corners of the grid, and
/// others spread evenly over it. A long carried axis is thinned to keep the results in memory.
std::vector<results::task_id> choose_tasks(const experiment::plan& plan, std::size_t count,
                                           const std::vector<results::task_id>& first = {});

}  // namespace neurosweep::accuracy
