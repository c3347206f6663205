#pragma once

#include <cstdint>
#include <set>

#include "model/ode/system.hpp"

namespace neurosweep::model {

/// Rebuilds the graph from only what the model uses, with its removable singularities removed.
/// Delays and random sources that nothing reads are dropped, and the `frozen` parameters become
/// numbers.
void tidy(system& model, const std::set<std::uint32_t>& frozen);

}  // namespace neurosweep::model
