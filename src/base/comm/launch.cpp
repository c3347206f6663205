#include "base/comm/launch.hpp"

#include <fmt/format.h>
#include <mpi.h>

#include <cstdlib>
#include <initializer_list>

#include <neurosweep/error.hpp>

#include "base/util/format.hpp"
#include "base/util/process.hpp"

namespace neurosweep::comm {
namespace {

std::optional<int> first_set(std::initializer_list<const char*> variables) {
    for (const char* name : variables) {
        const char* text = std::getenv(name);
        const auto number = text == nullptr ? std::nullopt : base::parse_number(text);
        if (number && *number >= 0 && *number < 1e9) return static_cast<int>(*number);
    }
    return std::nullopt;
}

std::optional<int> launched_rank() {
    return first_set({"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK", "PALS_RANKID"});
}

/// The tasks of the srun that started this process. A shell from `srun --pty` or `salloc` is a job
/// step too, but what is typed there runs once.
std::optional<int> step_size() {
    if (!first_set({"SLURM_STEP_ID"}) || std::getenv("SLURM_PTY_PORT") != nullptr) {
        return std::nullopt;
    }
    return first_set({"SLURM_STEP_NUM_TASKS", "SLURM_NTASKS"});
}

}  // namespace

bool launched() {
    return launched_rank().has_value();
}

std::optional<int> launched_size() {
    if (!launched()) return std::nullopt;
    if (const auto size = first_set({"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"})) return size;
    // Under another launcher the step's tasks are that launcher's daemons, not the ranks.
    return first_set({"SLURM_PROCID"}) == launched_rank() ? step_size() : std::nullopt;
}

bool speaks() {
    if (launched()) return launched_rank() == 0;
    return !step_size() || first_set({"SLURM_PROCID"}).value_or(0) == 0;
}

void check_launch() {
    const int copies = step_size().value_or(1);
    if (launched() || copies == 1) return;
    throw input_error(fmt::format(
        "srun started {} separate copies of neurosweep, with no MPI between them; use "
        "`srun --mpi=pmix`, mpirun or `neurosweep submit`. If each copy is meant to run its own "
        "experiment alone, add -j 1",
        copies));
}

launch_command launcher(int ranks) {
    auto program = base::find_program(NEUROSWEEP_MPIEXEC);
    if (!program) program = base::find_program("mpiexec");
    if (!program) {
        throw machine_error(
            "-j needs mpiexec, which is not on PATH; load your site's MPI module, or install "
            "openmpi-bin");
    }
    launch_command command{.arguments = {program->string(), "-n", std::to_string(ranks)}};
#ifdef OPEN_MPI
    // Unbound, so that two runs on one machine do not crowd onto its first cores.
    command.arguments.insert(command.arguments.end(), {"--oversubscribe", "--bind-to", "none"});
    command.environment = {
        "OMPI_ALLOW_RUN_AS_ROOT=1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1",
        // The exit codes 3 and 75 are no accident: they need neither a banner nor a grace period.
        "OMPI_MCA_orte_execute_quiet=1", "OMPI_MCA_odls_base_sigkill_timeout=0"};
    // On one machine, probing for network cards would only slow the start.
    if (!first_set({"SLURM_JOB_ID"})) command.environment.emplace_back("OMPI_MCA_pml=ob1");
#endif
    return command;
}

}  // namespace neurosweep::comm
