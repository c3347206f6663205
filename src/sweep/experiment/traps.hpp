#pragma once

// Warnings about experiments that run, but probably do not compute what their author meant.

#include "sweep/experiment/file_plan.hpp"

namespace neurosweep::experiment {

/// Adds all of these warnings to the plan.
void warn_of_traps(file_plan& plan);

/// Cells of a network, or points of a model that resets, that start above their threshold or are
/// reset below it.
void warn_of_missed_thresholds(file_plan& plan);

}  // namespace neurosweep::experiment
