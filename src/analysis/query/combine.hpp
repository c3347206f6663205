#pragma once

#include <string>
#include <vector>

#include "analysis/query/array.hpp"

namespace neurosweep::query {

/// Applies an operator, `near`, `if` or a function of formulas, value by value. What depends on a
/// missing value is missing. Throws input_error if there is no such function.
array combine(const std::string& function, std::vector<array> arguments);

/// For each point of `wanted`, the value of `source` where the coordinate is nearest to it.
array look_up(const array& source, const coordinate& on, const array& wanted);

}  // namespace neurosweep::query
