#pragma once

#include <span>
#include <vector>

#include "model/ode/graph.hpp"

namespace neurosweep::model {

/// The derivative of each root with respect to one leaf. One that vanishes is the number 0.
std::vector<expr> differentiate(graph& nodes, std::span<const expr> roots, expr leaf);

}  // namespace neurosweep::model
