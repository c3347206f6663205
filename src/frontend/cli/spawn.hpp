#pragma once

// `run -j`: the program starts its own ranks, through mpiexec.

#include <string>

#include "frontend/cli/command.hpp"

namespace neurosweep::cli {

/// The number of ranks that -j asks for: a count, or "all" for the cores that this process may use.
/// Throws input_error.
int parse_rank_count(const std::string& text);

/// Runs this command line again on `ranks` ranks, and passes stop signals on to them. Returns the
/// exit code that they report. Throws machine_error if a rank dies.
exit_code spawn_ranks(int ranks);

/// What a rank exits with when its command has ended with `code`. Launchers print an error banner
/// for any code but 0, so a rank of spawn_ranks() reports the code to it and exits with 0.
exit_code report_to_spawner(exit_code code);

}  // namespace neurosweep::cli
