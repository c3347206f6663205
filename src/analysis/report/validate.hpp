#pragma once

#include <string>
#include <vector>

#include "sweep/experiment/plan.hpp"

namespace neurosweep::report {

/// Checks a plan's figures and claims before anything runs. Throws input_error for a mistake, and
/// returns the warnings.
std::vector<std::string> validate(const experiment::plan& plan);

}  // namespace neurosweep::report
