#include "sweep/run/spawn.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <charconv>
#include <cstdlib>
#include <filesystem>

#include <neurosweep/error.hpp>

#include "base/comm/launch.hpp"
#include "base/util/files.hpp"
#include "base/util/text.hpp"
#include "sweep/run/stop.hpp"

namespace neurosweep::run {
namespace {

/// Above the cores of any one machine, and below what would bring it to its knees.
constexpr int most_spawned_ranks = 1024;

/// A rank that has not started yet misses a signal, so it is sent again.
constexpr timespec signal_repeat{0, 200'000'000};

pid_t start_launcher(std::vector<std::string> words, const sigset_t& mask) {
    std::vector<char*> pointers;
    pointers.reserve(words.size() + 1);
    for (std::string& word : words) pointers.push_back(word.data());
    pointers.push_back(nullptr);
    const base::descriptor nothing(::open("/dev/null", O_RDONLY | O_CLOEXEC));

    const pid_t child = ::fork();
    if (child < 0) throw machine_error(base::cannot("start", words.front()));
    if (child > 0) return child;
    // In a group of its own, mpirun does not see Ctrl-C, which it would answer by killing the
    // ranks.
    ::setpgid(0, 0);
    ::prctl(PR_SET_PDEATHSIG, SIGTERM);
    ::dup2(nothing.get(), STDIN_FILENO);
    ::sigprocmask(SIG_SETMASK, &mask, nullptr);
    ::execv(pointers.front(), pointers.data());
    ::perror(pointers.front());
    ::_exit(EXIT_FAILURE);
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

int spawn_ranks(int ranks, const std::vector<std::string>& arguments) {
    comm::launch_command command = comm::launcher(ranks);
    for (const std::string& setting : command.environment) {
        const std::size_t equals = setting.find('=');
        ::setenv(setting.substr(0, equals).c_str(), setting.substr(equals + 1).c_str(), 0);
    }
    command.arguments.push_back(std::filesystem::read_symlink("/proc/self/exe"));
    command.arguments.insert(command.arguments.end(), arguments.begin(), arguments.end());

    sigset_t awaited;
    sigset_t before;
    sigemptyset(&awaited);
    for (const int signal : {SIGCHLD, SIGTSTP}) sigaddset(&awaited, signal);
    std::signal(SIGCHLD, SIG_DFL);  // If it were ignored, the exit code would be lost.
    ::sigprocmask(SIG_BLOCK, &awaited, &before);
    const pid_t launcher = start_launcher(std::move(command.arguments), before);

    int status = 0;
    while (::waitpid(launcher, &status, WNOHANG) == 0) {
        // USR1 is the one stop signal that mpirun forwards without then killing the ranks.
        if (caught_signal() != 0) ::kill(launcher, SIGUSR1);
        if (::sigtimedwait(&awaited, nullptr, &signal_repeat) != SIGTSTP) continue;
        ::kill(launcher, SIGTSTP);
        ::raise(SIGSTOP);
        ::kill(launcher, SIGCONT);
    }
    ::sigprocmask(SIG_SETMASK, &before, nullptr);
    return WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
}

}  // namespace neurosweep::run
