#pragma once

#include <functional>
#include <string>

#include "sweep/experiment/grid.hpp"

namespace neurosweep::experiment {

/// Throws the input_error of match_tasks(): what differs, and what to do.
[[noreturn]] void refuse_change(const std::string& difference);

/// Where each task of `stored` lies in `wanted`, judged by the values of their slots.
std::function<results::task_id(results::task_id)> match_grids(const grid& stored,
                                                              const grid& wanted,
                                                              const slot_table& slots);

}  // namespace neurosweep::experiment
