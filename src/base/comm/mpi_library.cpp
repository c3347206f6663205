#include "base/comm/mpi_library.hpp"

#include <dlfcn.h>
#include <fmt/format.h>
#include <mpi.h>

#include <algorithm>
#include <array>
#include <csignal>

#include <neurosweep/error.hpp>

#include "base/comm/launch.hpp"
#include "base/util/process.hpp"
#include "base/util/text.hpp"

namespace neurosweep::comm {
namespace {

namespace fs = std::filesystem;

/// The other libraries in use derive from MPICH, and share its launcher, Hydra.
#ifdef OPEN_MPI
constexpr bool open_mpi = true;
#else
constexpr bool open_mpi = false;
#endif

/// The one that CMake found, the one installed with the loaded library, and those on PATH.
std::vector<std::string> mpiexec_candidates() {
    std::vector<std::string> paths{NEUROSWEEP_MPIEXEC};
    if (Dl_info library{}; ::dladdr(::dlsym(RTLD_DEFAULT, "PMPI_Init"), &library) != 0) {
        paths.push_back((fs::path(library.dli_fname).parent_path() / "../bin/mpiexec")
                            .lexically_normal()
                            .string());
    }
    paths.emplace_back("mpiexec");
    std::vector<std::string> candidates;
    for (const std::string& path : paths) {
        candidates.push_back(path);
        // Where Debian has two MPIs, the plain name leads to either.
        candidates.push_back(path + (open_mpi ? ".openmpi" : ".hydra"));
    }
    return candidates;
}

/// A launcher that is neither Open MPI's nor Hydra is accepted: it may be a vendor's own.
bool suits_library(const fs::path& mpiexec) {
    const base::process_result answer = base::run_process({mpiexec, "--version"});
    const auto says = [text = answer.output + answer.errors](const std::string& words) {
        return text.find(words) != std::string::npos;
    };
    if (says("HYDRA")) return !open_mpi;
    if (!says("(Open MPI)") && !says("(OpenRTE)")) return true;
    // Open MPI's launcher and library must be of one major version.
    const std::string version = base::split(library_name(), ' ').back();
    return open_mpi && says(") " + version.substr(0, version.find('.') + 1));
}

}  // namespace

std::string library_name() {
    std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> text{};
    int length = 0;
    MPI_Get_library_version(text.data(), &length);
    // It begins "Open MPI v4.1.4, package: ..." or "MPICH Version:\t4.3.0\n".
    std::string line = text.data();
    line = line.substr(0, line.find_first_of(",\n"));
    std::replace(line.begin(), line.end(), '\t', ' ');
    std::vector<std::string> words = base::split(line, ' ');
    std::erase(words, "");
    std::erase(words, "Version:");
    if (!words.empty() && words.back().starts_with('v')) words.back().erase(0, 1);
    return base::join(words, " ");
}

std::string srun_plugin() {
    return open_mpi ? "pmix" : "pmi2";
}

fs::path find_mpiexec() {
    std::string problem = "none was found";
    for (const std::string& candidate : mpiexec_candidates()) {
        const auto program = base::find_program(candidate);
        if (!program) continue;
        if (suits_library(*program)) return *program;
        problem = program->string() + " belongs to another MPI";
    }
    throw machine_error(
        fmt::format("the mpiexec of {} is needed to start ranks, but {}; load the module or the "
                    "environment of that MPI, or install it",
                    library_name(), problem));
}

launch_command launcher(int ranks, bool one_machine) {
    launch_command command{.arguments = {find_mpiexec(), "-n", std::to_string(ranks)}};
    if (!open_mpi) return command;
    // Unbound, so that two runs on one machine do not crowd onto its first cores.
    command.arguments.insert(command.arguments.end(), {"--oversubscribe", "--bind-to", "none", "-x",
                                                       spawned_ranks_variable});
    command.environment = {
        "OMPI_ALLOW_RUN_AS_ROOT=1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1",
        // neurosweep reports a dead rank itself, and the other ranks need no time to clean up.
        "OMPI_MCA_orte_execute_quiet=1", "OMPI_MCA_odls_base_sigkill_timeout=0"};
    // On one machine, probing for network cards would only slow the start.
    if (one_machine) command.environment.emplace_back("OMPI_MCA_pml=ob1");
    return command;
}

int fatal_signal(int launcher_exit_code) {
    if (launcher_exit_code > 128 && launcher_exit_code < 128 + NSIG) {
        return launcher_exit_code - 128;
    }
    // Hydra exits with the number of the signal itself.
    return !open_mpi && launcher_exit_code < NSIG ? launcher_exit_code : 0;
}

}  // namespace neurosweep::comm
