#pragma once

#include <string>
#include <vector>

namespace neurosweep::run {

/// The number of ranks that -j asks for: a count, or "all" for the cores that this process may use.
/// Throws input_error.
int parse_rank_count(const std::string& text);

/// Runs this program again, with these arguments, on `ranks` ranks, and passes stop signals on to
/// them. Returns the launcher's exit code, or 128 + the signal that ended it.
int spawn_ranks(int ranks, const std::vector<std::string>& arguments);

}  // namespace neurosweep::run
