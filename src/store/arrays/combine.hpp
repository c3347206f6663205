#pragma once

#include <string_view>
#include <vector>

#include "model/expression/formula.hpp"
#include "store/arrays/array.hpp"

namespace neurosweep::query {

/// Applies an operator or a function, which must exist, value by value.
array combine(std::string_view function, std::vector<array> arguments,
              gap_rule rule = gap_rule::pass_over);

/// The same for a formula, with an array for each of its inputs. The result has a gap wherever
/// one of them has.
array combine(const expressions::formula& formula, std::vector<array> inputs);

/// For each point of `wanted`, the value of `source` where the coordinate is nearest to it.
array look_up(const array& source, const coordinate& on, const array& wanted);

}  // namespace neurosweep::query
