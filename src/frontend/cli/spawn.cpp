#include "frontend/cli/spawn.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <charconv>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <optional>

#include <neurosweep/error.hpp>

#include "base/comm/launch.hpp"
#include "base/comm/mpi_library.hpp"
#include "base/util/files.hpp"
#include "base/util/text.hpp"
#include "frontend/slurm/environment.hpp"
#include "sweep/run/stop.hpp"

namespace neurosweep::cli {
namespace {

/// More than the cores of any one machine, but too few to exhaust its processes.
constexpr int most_spawned_ranks = 1024;

/// A rank that has not started yet misses a signal, so it is sent again.
constexpr timespec signal_repeat{0, 200'000'000};

/// Rank 0 prints this and its exit code on standard output, which launchers forward from any node.
constexpr std::string_view exit_report = "neurosweep exit code ";

/// Also changes this process's environment into the one that the launcher is to inherit.
std::vector<std::string> prepare_launch(int ranks) {
    // A job step, such as the shell of `srun --pty`, already holds the job's CPUs, so a launcher
    // that saw the job would wait for ever to start another step. The ranks stay on this node.
    if (comm::in_job_step()) {
        for (const std::string& name : slurm::enclosing_job_variables()) ::unsetenv(name.c_str());
    }
    comm::launch_command command = comm::launcher(ranks, std::getenv("SLURM_JOB_ID") == nullptr);
    for (const std::string& setting : command.environment) {
        const std::size_t equals = setting.find('=');
        ::setenv(setting.substr(0, equals).c_str(), setting.substr(equals + 1).c_str(), 0);
    }
    std::vector<std::string>& words = command.arguments;
    words.push_back(std::filesystem::read_symlink("/proc/self/exe"));
    words.insert(words.end(), command_line().begin() + 1, command_line().end());
    return std::move(words);
}

pid_t start_launcher(int ranks, const sigset_t& mask, const base::descriptor& output) {
    std::vector<std::string> words = prepare_launch(ranks);
    std::vector<char*> pointers;
    pointers.reserve(words.size() + 1);
    for (std::string& word : words) pointers.push_back(word.data());
    pointers.push_back(nullptr);
    const base::descriptor nothing(::open("/dev/null", O_RDONLY | O_CLOEXEC));

    const pid_t child = ::fork();
    if (child < 0) throw machine_error(base::cannot("start", words.front()));
    if (child > 0) return child;
    // In a group of its own, mpiexec does not see Ctrl-C, which it would answer by killing the
    // ranks.
    ::setpgid(0, 0);
    ::prctl(PR_SET_PDEATHSIG, SIGTERM);
    ::dup2(nothing.get(), STDIN_FILENO);
    ::dup2(output.get(), STDOUT_FILENO);
    ::setenv(comm::spawned_ranks_variable, std::to_string(ranks).c_str(), 1);
    ::sigprocmask(SIG_SETMASK, &mask, nullptr);
    ::execv(pointers.front(), pointers.data());
    ::perror(pointers.front());
    ::_exit(EXIT_FAILURE);
}

/// Returns the launcher's exit code, or 128 + the signal that ended it.
int run_launcher(int ranks, const base::descriptor& output) {
    sigset_t awaited;
    sigset_t before;
    sigemptyset(&awaited);
    for (const int signal : {SIGCHLD, SIGTSTP}) sigaddset(&awaited, signal);
    std::signal(SIGCHLD, SIG_DFL);  // If it were ignored, the exit code would be lost.
    ::sigprocmask(SIG_BLOCK, &awaited, &before);
    const pid_t launcher = start_launcher(ranks, before, output);

    int status = 0;
    while (::waitpid(launcher, &status, WNOHANG) == 0) {
        // USR1 is the one stop signal that mpiexec forwards without then killing the ranks.
        if (run::caught_signal() != 0) ::kill(launcher, SIGUSR1);
        if (::sigtimedwait(&awaited, nullptr, &signal_repeat) != SIGTSTP) continue;
        ::kill(launcher, SIGTSTP);
        ::raise(SIGSTOP);
        ::kill(launcher, SIGCONT);
    }
    ::sigprocmask(SIG_SETMASK, &before, nullptr);
    return WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
}

/// The exit code that rank 0 reported. Any other line is the launcher's own, and is passed on.
std::optional<exit_code> read_exit_report(const base::descriptor& output) {
    std::string text;
    if (::lseek(output.get(), 0, SEEK_SET) != 0 || !output.read_all(text)) {
        throw machine_error(base::cannot("read", "the output of mpiexec"));
    }
    std::optional<exit_code> reported;
    for (const std::string& line : base::split(text, '\n')) {
        if (const std::size_t at = line.find(exit_report); at != std::string::npos) {
            reported = static_cast<exit_code>(std::atoi(&line[at + exit_report.size()]));
        } else if (!line.empty()) {
            std::fprintf(stderr, "%s\n", line.c_str());
        }
    }
    return reported;
}

}  // namespace

int parse_rank_count(const std::string& text) {
    if (text == "all") {
        cpu_set_t usable;
        return ::sched_getaffinity(0, sizeof usable, &usable) == 0
                   ? CPU_COUNT(&usable)
                   : static_cast<int>(::sysconf(_SC_NPROCESSORS_ONLN));
    }
    int count = 0;
    const char* last = text.data() + text.size();
    if (std::from_chars(text.data(), last, count).ptr != last || count < 1 ||
        count > most_spawned_ranks) {
        throw input_error(
            fmt::format("-j: \"{}\" is not a number of ranks from 1 to {}; write -j 4, or -j all "
                        "for every core",
                        base::shorten(text), most_spawned_ranks));
    }
    return count;
}

exit_code spawn_ranks(int ranks) {
    const base::descriptor output(::memfd_create("mpiexec", MFD_CLOEXEC));
    if (!output) throw machine_error(base::cannot("create", "a file in memory"));
    const int code = run_launcher(ranks, output);
    if (const auto reported = read_exit_report(output)) return *reported;
    // A rank has aborted the run, or the launcher could not start it. Either has said why.
    if (code == static_cast<int>(exit_code::fault)) return exit_code::fault;
    // The signal came before the ranks could catch it, and so before they had done anything.
    if (run::caught_signal() != 0) {
        std::fputs("Stopped while the ranks were starting.\n", stderr);
        return exit_code::stopped;
    }
    const int signal = comm::fatal_signal(code);
    throw machine_error(fmt::format(
        "a rank died ({}); finished results are safe, so run the same command again to continue",
        signal != 0 ? fmt::format("signal {}", signal) : fmt::format("exit code {}", code)));
}

exit_code report_to_spawner(exit_code code) {
    if (!comm::spawned()) return code;
    if (comm::speaks()) {
        base::print_output(fmt::format("{}{}\n", exit_report, static_cast<int>(code)));
    }
    return exit_code::done;
}

}  // namespace neurosweep::cli
