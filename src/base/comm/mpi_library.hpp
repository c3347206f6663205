#pragma once

// The MPI library that this program is linked to, and how to start its ranks. None of it starts
// MPI.

#include <filesystem>
#include <string>
#include <vector>

namespace neurosweep::comm {

/// Such as "Open MPI 4.1.4" or "MPICH 4.3.0".
std::string library_name();

/// The value of `srun --mpi=` that usually suits the library.
std::string srun_plugin();

/// The library's own mpiexec, which need not be the first on PATH. Throws machine_error if there
/// is none.
std::filesystem::path find_mpiexec();

struct launch_command {
    std::vector<std::string> arguments;    ///< The program and its arguments follow these.
    std::vector<std::string> environment;  ///< NAME=VALUE, for names that the user has not set.
};

/// How `run -j` starts its ranks. With `one_machine`, they will need no network.
launch_command launcher(int ranks, bool one_machine);

/// The signal that killed a rank, judged by the exit code of mpiexec, or 0.
int fatal_signal(int launcher_exit_code);

}  // namespace neurosweep::comm
