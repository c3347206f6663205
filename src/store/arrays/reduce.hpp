#pragma once

#include <string_view>
#include <vector>

#include "store/arrays/array.hpp"

namespace neurosweep::query {

/// Reduces the dimensions of these coordinates, passing over NaN. A dimension that the array lacks
/// counts as one of length 1. Throws input_error if the reduction needs just one dimension.
array reduce(std::string_view reduction, const array& source, const std::vector<coordinate>& over,
             gap_rule rule = gap_rule::pass_over);

/// The coordinate that stands for a dimension when none is named.
coordinate leading_coordinate(const dimension& along);

}  // namespace neurosweep::query
