#pragma once

#include <string>
#include <vector>

#include "store/results/layout.hpp"

namespace neurosweep::experiment {

/// The task that `--at` arguments such as "tau_d=6.5,cell=fast" single out. An axis is given by
/// its own name or its members'. Throws input_error.
results::task_id locate(const results::layout& layout, const std::vector<std::string>& arguments);

}  // namespace neurosweep::experiment
