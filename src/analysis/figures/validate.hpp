#pragma once

#include <string>
#include <vector>

#include "sweep/experiment/plan.hpp"

namespace neurosweep::figures {

/// Checks a plan's figures against its layout, before anything runs. Throws input_error for a
/// mistake, and returns a warning for each figure that this grid cannot give.
std::vector<std::string> validate(const experiment::plan& plan);

}  // namespace neurosweep::figures
