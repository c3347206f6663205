#pragma once

#include <string>
#include <vector>

#include "sweep/experiment/plan.hpp"

namespace neurosweep::claims {

/// Checks a plan's claims against its layout, before anything runs. Throws input_error for a
/// mistake, and returns a warning for each claim that this grid cannot decide.
std::vector<std::string> validate(const experiment::plan& plan);

}  // namespace neurosweep::claims
