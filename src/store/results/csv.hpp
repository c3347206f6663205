#pragma once

#include <functional>
#include <string_view>

#include "store/results/view.hpp"

namespace neurosweep::results {

/// Takes a table a piece at a time.
using text_sink = std::function<void(std::string_view)>;

/// A row for each task, with a column for each axis, group member and scalar field, and `status`.
/// Numbers read back exactly, and a missing one is an empty cell.
void write_csv(const view& results, const text_sink& sink);

/// A row for each value of one field, whatever its shape, in the tasks that are done.
void write_field_csv(const view& results, std::size_t field, const text_sink& sink);

}  // namespace neurosweep::results
