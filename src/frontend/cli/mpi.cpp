#include <fmt/format.h>

#include <neurosweep/error.hpp>

#include "base/comm/launch.hpp"
#include "base/comm/mpi_library.hpp"
#include "base/comm/world.hpp"
#include "base/util/files.hpp"
#include "frontend/cli/command.hpp"

namespace neurosweep::cli {
namespace {

/// slurm/rounds.sh reads these lines.
exit_code describe_mpi() {
    std::string text =
        fmt::format("library: {}\nsrun: --mpi={}\n", comm::library_name(), comm::srun_plugin());
    if (!comm::launched()) {
        try {
            text += fmt::format("mpiexec: {}\n", comm::find_mpiexec().string());
        } catch (const machine_error& error) {
            // Some sites have only srun.
            fmt::print(stderr, "warning: {}\n", error.what());
        }
    }
    try {
        comm::check_launch();
        const comm::world& ranks = comm::world::join();
        if (ranks.rank() == 0) base::print_output(fmt::format("{}ranks: {}\n", text, ranks.size()));
    } catch (const input_error&) {
        // Every rank meets the same error. If the others failed too, the launcher might kill the
        // one that prints it.
        if (comm::speaks()) throw;
    }
    return exit_code::done;
}

}  // namespace

action mpi_command(arguments& /*args*/) {
    return describe_mpi;
}

}  // namespace neurosweep::cli
