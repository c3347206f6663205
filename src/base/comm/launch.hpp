#pragma once

// How this process was started, as its environment tells. None of it starts MPI.

#include <optional>
#include <string>
#include <vector>

namespace neurosweep::comm {

/// Whether mpirun, `srun --mpi=...` or the like started this process.
bool launched();

/// The number of ranks that the launcher started, if it says.
std::optional<int> launched_size();

/// Whether this is the one process of its launch that should print messages.
bool speaks();

/// Throws input_error, with the remedy, if srun started several copies that cannot meet.
void check_launch();

struct launch_command {
    std::vector<std::string> arguments;    ///< The program and its arguments follow these.
    std::vector<std::string> environment;  ///< NAME=VALUE, for names that the user has not set.
};

/// How to start `ranks` ranks with the launcher of the MPI that this build uses. Throws
/// machine_error if there is none.
launch_command launcher(int ranks);

}  // namespace neurosweep::comm
