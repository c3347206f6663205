#include "base/util/process.hpp"

#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdlib>

#include <neurosweep/error.hpp>

#include "base/util/files.hpp"
#include "base/util/text.hpp"

namespace neurosweep::base {
namespace {

namespace fs = std::filesystem;

bool is_program(const fs::path& file) {
    std::error_code ignored;
    return fs::is_regular_file(file, ignored) && ::access(file.c_str(), X_OK) == 0;
}

/// Files in memory stand in for pipes: neither side can block on them or die of SIGPIPE.
descriptor memory_file(std::string_view content = {}) {
    descriptor file(::memfd_create("neurosweep", MFD_CLOEXEC));
    if (!file || !file.write_all(content) || ::lseek(file.get(), 0, SEEK_SET) != 0) {
        throw machine_error(cannot("create", "a file in memory"));
    }
    return file;
}

std::string content_of(const descriptor& file) {
    std::string bytes;
    if (::lseek(file.get(), 0, SEEK_SET) != 0 || !file.read_all(bytes)) {
        throw machine_error(cannot("read", "a file in memory"));
    }
    return bytes;
}

struct spawn_options {
    posix_spawn_file_actions_t actions{};
    posix_spawnattr_t attributes{};

    /// The child does not inherit the signals that this process blocks or ignores.
    spawn_options() {
        posix_spawn_file_actions_init(&actions);
        posix_spawnattr_init(&attributes);
        sigset_t signals;
        sigemptyset(&signals);
        posix_spawnattr_setsigmask(&attributes, &signals);
        sigfillset(&signals);
        posix_spawnattr_setsigdefault(&attributes, &signals);
        posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);
    }
    spawn_options(const spawn_options&) = delete;
    spawn_options& operator=(const spawn_options&) = delete;
    ~spawn_options() {
        posix_spawnattr_destroy(&attributes);
        posix_spawn_file_actions_destroy(&actions);
    }
};

}  // namespace

std::optional<fs::path> find_program(std::string_view name) {
    if (name.find('/') != std::string_view::npos) {
        return is_program(name) ? std::optional(fs::absolute(name)) : std::nullopt;
    }
    const char* path = std::getenv("PATH");
    for (const std::string& folder : split(path != nullptr ? path : "/usr/bin:/bin", ':')) {
        const fs::path candidate = fs::path(folder.empty() ? "." : folder) / name;
        if (is_program(candidate)) return fs::absolute(candidate);
    }
    return std::nullopt;
}

process_result run_process(const std::vector<std::string>& arguments, std::string_view input,
                           const fs::path& folder) {
    const auto program = find_program(arguments.at(0));
    if (!program) throw machine_error("cannot run " + arguments[0] + ": no such program");

    const descriptor in = memory_file(input), out = memory_file(), errors = memory_file();
    spawn_options options;
    posix_spawn_file_actions_adddup2(&options.actions, in.get(), STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&options.actions, out.get(), STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&options.actions, errors.get(), STDERR_FILENO);

    std::vector<std::string> command = arguments;
    command[0] = *program;
    if (!folder.empty()) {
        // posix_spawn cannot change folder before glibc 2.29, and Red Hat 8 has 2.28. The shell
        // gets the words as arguments, so it expands nothing in them.
        command.insert(command.begin(),
                       {"/bin/sh", "-c", R"(cd "$0" && exec "$@")", fs::absolute(folder)});
    }
    std::vector<char*> words;
    words.reserve(command.size() + 1);
    for (std::string& word : command) words.push_back(word.data());
    words.push_back(nullptr);

    pid_t child = 0;
    errno = ::posix_spawn(&child, words[0], &options.actions, &options.attributes, words.data(),
                          environ);
    if (errno != 0) throw machine_error(cannot("run", *program));
    int status = 0;
    while (::waitpid(child, &status, 0) < 0) {
        if (errno != EINTR) throw machine_error(cannot("wait for", *program));
    }
    const int code = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
    return {code, content_of(out), content_of(errors)};
}

}  // namespace neurosweep::base
