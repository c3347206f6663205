#pragma once

// How this process was started, according to its environment. None of it starts MPI.

#include <optional>
#include <string>

namespace neurosweep::comm {

/// `run -j` sets this variable to the number of ranks that it starts.
inline constexpr const char* spawned_ranks_variable = "NEUROSWEEP_SPAWNED_RANKS";

/// Whether this process is a rank: one started by mpirun, `srun --mpi=...` or the like. A command
/// that is typed in the shell of `srun --pty` is not, and neither is the only task of an srun.
bool launched();

/// Whether this process is one of the ranks that `run -j` started.
bool spawned();

/// The number of ranks that the launcher started, if it says. Some say only how many are on this
/// node, which is then the answer.
std::optional<int> launched_size();

/// Whether srun started this process, or the shell that runs it.
bool in_job_step();

/// Whether this is the one process of its launch that should print messages.
bool speaks();

/// Throws input_error, with the remedy, if srun started several copies without MPI.
void check_launch();

/// For a process that finds itself the only rank: a warning, if a launcher may have started other
/// copies that it cannot reach.
std::optional<std::string> lone_rank_warning();

}  // namespace neurosweep::comm
