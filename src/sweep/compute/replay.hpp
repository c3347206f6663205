#pragma once

#include <optional>

#include "sweep/experiment/plan.hpp"

namespace neurosweep::compute {

/// Runs one task as run_chains() does, after those before it on a carried axis. `sink` gets the
/// samples from the very start of the task, its transient included. Gives the failure, if any.
std::optional<results::failure> replay(const experiment::plan& plan, results::task_id task,
                                       const simulate::sample_probe& samples,
                                       simulate::sample_sink& sink);

}  // namespace neurosweep::compute
