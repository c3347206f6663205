#include "store/file/caches.hpp"

#include <fcntl.h>
#include <linux/magic.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <fstream>
#include <thread>

#include "base/util/hash.hpp"
#include "store/file/place.hpp"

namespace neurosweep::store {
namespace {

constexpr std::uint32_t lustre_magic = 0x0BD00BD0;
constexpr std::uint32_t gpfs_magic = 0x47504653;
constexpr std::uint32_t zfs_magic = 0x2FC12FC1;
constexpr std::uint32_t xfs_magic = 0x58465342;
constexpr std::array<std::uint32_t, 8> coherent_magics{
    lustre_magic,     gpfs_magic,        zfs_magic,   xfs_magic,
    EXT4_SUPER_MAGIC, BTRFS_SUPER_MAGIC, TMPFS_MAGIC, OVERLAYFS_SUPER_MAGIC};

/// Open MPI's own I/O layer overruns a buffer on longer paths.
constexpr std::size_t longest_shared_path = 230;

constexpr std::chrono::milliseconds lookup_retry(50);
constexpr int most_lookups = 100;

std::uint32_t magic_of(const struct statfs& system) {
    return static_cast<std::uint32_t>(system.f_type);
}

bool is_coherent_system(const struct statfs& system) {
    return std::ranges::count(coherent_magics, magic_of(system)) > 0;
}

base::descriptor open_folder_of(const std::filesystem::path& store) {
    return base::descriptor(::open(real_path(store).parent_path().c_str(), O_RDONLY | O_CLOEXEC));
}

/// Waits until this node, too, has learnt which file the name refers to.
std::optional<fingerprint> await_same_file(const std::filesystem::path& store,
                                           const fingerprint& theirs) {
    for (int i = 0; i < most_lookups; ++i) {
        // Opening the folder makes an NFS client check the names that it remembers.
        const base::descriptor folder = open_folder_of(store);
        const auto ours = fingerprint_of(store);
        if (ours && ours->inode == theirs.inode && ours->bytes == theirs.bytes) return ours;
        if (!folder || is_coherent(folder.get())) break;
        std::this_thread::sleep_for(lookup_retry);
    }
    return std::nullopt;
}

}  // namespace

std::string boot_id() {
    std::string id;
    if (std::ifstream("/proc/sys/kernel/random/boot_id") >> id) return id;
    std::array<char, 256> host{};
    ::gethostname(host.data(), host.size() - 1);
    return host.data();
}

bool is_coherent(int descriptor) {
    struct statfs system {};
    return ::fstatfs(descriptor, &system) == 0 && is_coherent_system(system);
}

void forget_cached(int descriptor) {
    ::posix_fadvise(descriptor, 0, 0, POSIX_FADV_DONTNEED);
}

bool forget_stale(const std::filesystem::path& file) {
    const base::descriptor opened(::open(file.c_str(), O_RDONLY | O_CLOEXEC));
    if (opened && is_coherent(opened.get())) return false;
    if (opened) forget_cached(opened.get());
    return true;
}

std::optional<fingerprint> fingerprint_of(const std::filesystem::path& store) {
    const base::descriptor file(::open(store.c_str(), O_RDWR | O_CLOEXEC));
    struct stat facts {};
    if (!file || ::fstat(file.get(), &facts) != 0) return std::nullopt;
    return fingerprint{facts.st_ino, static_cast<std::uint64_t>(facts.st_size),
                       base::hasher().add_text(boot_id()).add_integer(facts.st_dev).value()};
}

std::optional<std::string> obstacle_to_sharing(const std::filesystem::path& store,
                                               const fingerprint& theirs, bool any_cache) {
    const std::string path = real_path(store);
    // ROMIO takes whatever precedes a colon for the name of a file system.
    if (path.find(':') != std::string::npos) return "MPI-IO cannot take a colon in a path";
    if (path.size() > longest_shared_path) return "its path is too long for MPI-IO";

    struct statfs system {};
    if (::statfs(store.c_str(), &system) != 0) {
        ::fstatfs(open_folder_of(store).get(), &system);
    }
    // NFS clients write back whole pages, and so can undo each other's neighbouring writes.
    if (!any_cache && magic_of(system) == NFS_SUPER_MAGIC) return "it is on NFS";

    const char* unreachable = "not every node can reach it";
    if (any_cache || is_coherent_system(system)) {
        const auto ours = await_same_file(store, theirs);
        if (!ours) return unreachable;
        // Equal inode numbers on two local disks are a coincidence.
        const bool spans_nodes = magic_of(system) == lustre_magic || magic_of(system) == gpfs_magic;
        if (ours->cache != theirs.cache && is_coherent_system(system) && !spans_nodes) {
            return unreachable;
        }
        forget_stale(store);
        return std::nullopt;
    }
    const auto ours = fingerprint_of(store);
    if (!ours || ours->cache != theirs.cache)
        return "the nodes may each cache their own copy of it";
    if (ours->inode != theirs.inode) return unreachable;
    return std::nullopt;
}

}  // namespace neurosweep::store
