#pragma once

#include <string>
#include <vector>

#include "base/util/json.hpp"

namespace neurosweep::experiment {

/// The keys at the top of an experiment.
const std::vector<std::string>& experiment_keys();

/// The experiment after one `--set PATH=VALUE`.
base::json apply_override(const base::json& root, const std::string& argument);

}  // namespace neurosweep::experiment
