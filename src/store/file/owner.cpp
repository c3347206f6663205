#include "store/file/owner.hpp"

#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <cerrno>
#include <csignal>
#include <fstream>
#include <sstream>

#include "store/file/caches.hpp"

namespace neurosweep::store {
namespace {

struct process_facts {
    std::string state;
    std::string started;
};

std::optional<process_facts> facts_of(const std::string& process) {
    std::string line;
    std::getline(std::ifstream(fmt::format("/proc/{}/stat", process)), line);
    // The name in brackets may hold anything. The state is field 3, and the start is field 22.
    std::istringstream fields(line.substr(line.rfind(')') + 1));
    process_facts facts;
    fields >> facts.state;
    for (int field = 4; field <= 22; ++field) fields >> facts.started;
    if (!fields) return std::nullopt;
    return facts;
}

std::string machine_name() {
    struct stat numbers {};
    ::stat("/proc/self/ns/pid", &numbers);
    return fmt::format("{}/{}", boot_id(), numbers.st_ino);
}

}  // namespace

owner owner::self() {
    std::array<char, 65> name{};
    ::gethostname(name.data(), name.size() - 1);
    std::string host = name.data();
    std::erase_if(host, [](unsigned char c) { return std::isgraph(c) == 0; });
    const auto facts = facts_of("self");
    return {host.empty() ? "?" : host, machine_name(), ::getpid(), facts ? facts->started : "?"};
}

std::optional<owner> owner::parse(const std::string& text) {
    const std::size_t end = text.find('\n');
    owner found;
    std::istringstream words(text.substr(0, end));
    words >> found.host >> found.process >> found.started >> found.machine;
    if (end == std::string::npos || !words || found.process <= 0) return std::nullopt;
    return found;
}

std::string owner::to_line() const {
    return fmt::format("{} {} {} {}\n", host, process, started, machine);
}

std::optional<bool> owner::alive() const {
    if (machine != machine_name()) return std::nullopt;
    if (::kill(static_cast<pid_t>(process), 0) != 0 && errno == ESRCH) return false;
    // Other users' processes may be hidden.
    const auto facts = facts_of(std::to_string(process));
    if (!facts) return std::nullopt;
    return facts->started == started && facts->state != "Z";
}

}  // namespace neurosweep::store
