#include "store/file/place.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <linux/magic.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

#include "base/util/hash.hpp"
#include "store/file/hdf5.hpp"

namespace neurosweep::store {
namespace {

/// Leaves room for a suffix within the 255 bytes that a file's name may have.
constexpr std::size_t longest_side_name = 200;

/// Open MPI's own I/O layer overruns a buffer on longer paths.
constexpr std::size_t longest_shared_path = 230;

/// As many as Linux follows.
constexpr int most_links = 40;

}  // namespace

std::filesystem::path real_path(const std::filesystem::path& store) {
    // By hand, because the last link may point at a store that has yet to be made.
    std::filesystem::path path = store;
    std::error_code ignored;
    for (int i = 0; i < most_links && std::filesystem::is_symlink(path, ignored); ++i) {
        path = path.parent_path() / std::filesystem::read_symlink(path, ignored);
    }
    return std::filesystem::absolute(path);
}

std::filesystem::path side_file(const std::filesystem::path& store, std::string_view suffix) {
    const std::filesystem::path path = real_path(store);
    std::string name = path.filename();
    if (name.size() > longest_side_name) name = fmt::format("{:016x}", base::hash_text(name));
    return path.parent_path() / fmt::format(".{}.{}", name, suffix);
}

std::optional<fingerprint> fingerprint_of(const std::filesystem::path& store) {
    const base::descriptor file(::open(store.c_str(), O_RDWR | O_CLOEXEC));
    struct stat facts {};
    if (!file || ::fstat(file.get(), &facts) != 0) return std::nullopt;
    return fingerprint{facts.st_ino, static_cast<std::uint64_t>(facts.st_size)};
}

std::optional<std::string> obstacle_to_sharing(const std::filesystem::path& store) {
    // NFS clients write back whole pages, and so would undo each other's neighbouring writes.
    struct statfs system {};
    if (::statfs(store.c_str(), &system) == 0 && system.f_type == NFS_SUPER_MAGIC) {
        return "it is on NFS";
    }
    const std::string path = real_path(store);
    // ROMIO takes whatever precedes a colon for the name of a file system.
    if (path.find(':') != std::string::npos) return "MPI-IO cannot take a colon in a path";
    if (path.size() > longest_shared_path) return "its path is too long for MPI-IO";
    return std::nullopt;
}

void sync_data(const base::descriptor& file, const std::filesystem::path& store) {
    while (::fdatasync(file.get()) != 0) {
        if (errno == EINVAL || errno == ENOTSUP) return;  // This file system has nothing to sync.
        if (errno != EINTR) hdf5::fail_on("write", store, std::generic_category().message(errno));
    }
}

}  // namespace neurosweep::store
