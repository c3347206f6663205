#pragma once

#include <span>
#include <vector>

#include "model/ode/graph.hpp"

namespace neurosweep::model {

/// The roots with every multiple of x/(exp(x)-1) written with op::exprel, which has the limit at
/// 0 and loses no digits near it.
std::vector<expr> remove_singularities(graph& nodes, std::span<const expr> roots);

}  // namespace neurosweep::model
