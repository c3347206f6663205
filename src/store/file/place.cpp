#include "store/file/place.hpp"

#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

#include "base/util/hash.hpp"
#include "store/file/hdf5.hpp"

namespace neurosweep::store {
namespace {

/// Leaves room for a suffix within the 255 bytes that a file's name may have.
constexpr std::size_t longest_side_name = 200;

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

bool is_named(const base::descriptor& file, const std::filesystem::path& path) {
    struct stat opened {};
    struct stat named {};
    return ::fstat(file.get(), &opened) == 0 && ::stat(path.c_str(), &named) == 0 &&
           opened.st_ino == named.st_ino;
}

void sync_data(const base::descriptor& file, const std::filesystem::path& store) {
    while (::fdatasync(file.get()) != 0) {
        if (errno == EINVAL || errno == ENOTSUP) return;  // This file system has nothing to sync.
        if (errno != EINTR) hdf5::fail_on("write", store, std::generic_category().message(errno));
    }
}

}  // namespace neurosweep::store
