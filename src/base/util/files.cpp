#include "base/util/files.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/random.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdint>
#include <cstdio>
#include <system_error>

#include <neurosweep/error.hpp>

namespace neurosweep::base {

descriptor::~descriptor() {
    if (number_ >= 0) ::close(number_);
}

bool descriptor::write_all(std::string_view bytes) const {
    while (!bytes.empty()) {
        const ssize_t count = ::write(number_, bytes.data(), bytes.size());
        if (count < 0 && errno != EINTR) return false;
        if (count > 0) bytes.remove_prefix(static_cast<std::size_t>(count));
    }
    return true;
}

bool descriptor::read_all(std::string& bytes, std::size_t most_bytes) const {
    std::array<char, 65536> buffer{};
    while (bytes.size() < most_bytes) {
        const std::size_t wanted = std::min(buffer.size(), most_bytes - bytes.size());
        const ssize_t count = ::read(number_, buffer.data(), wanted);
        if (count == 0) break;
        if (count < 0 && errno != EINTR) return false;
        if (count > 0) bytes.append(buffer.data(), static_cast<std::size_t>(count));
    }
    return true;
}

std::string cannot(std::string_view action, const std::filesystem::path& file) {
    const std::string reason = std::generic_category().message(errno);
    return fmt::format("cannot {} {}: {}", action, file.string(), reason);
}

std::string read_bytes(const std::filesystem::path& file) {
    const descriptor source(::open(file.c_str(), O_RDONLY | O_CLOEXEC));
    std::string bytes;
    if (!source || !source.read_all(bytes)) throw machine_error(cannot("read", file));
    return bytes;
}

void write_atomically(const std::filesystem::path& file, std::string_view bytes) {
    // Process numbers repeat between the nodes that share a file system.
    std::uint64_t tag = 0;
    if (::getentropy(&tag, sizeof tag) != 0) tag = static_cast<std::uint64_t>(::getpid());
    const auto temporary = file.parent_path() / fmt::format(".neurosweep-{:016x}.tmp", tag);
    const descriptor out(::open(temporary.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666));
    if (!out) throw machine_error(cannot("write", file));
    if (!out.write_all(bytes) || ::fdatasync(out.get()) != 0 ||
        std::rename(temporary.c_str(), file.c_str()) != 0) {
        const std::string message = cannot("write", file);
        ::unlink(temporary.c_str());
        throw machine_error(message);
    }
}

void print_output(std::string_view text) {
    if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() ||
        std::fflush(stdout) != 0) {
        throw machine_error(cannot("write to", "standard output"));
    }
}

}  // namespace neurosweep::base
