#pragma once

#include <string>
#include <vector>

#include "sweep/experiment/plan.hpp"

namespace neurosweep::experiment {

/// A short phrase for each correction since release 0.1 that can change this plan's results, such
/// as "noise along a carried axis". Each is a row of docs/upgrading.md. Most plans have none.
std::vector<std::string> corrections(const plan& planned);

}  // namespace neurosweep::experiment
