#pragma once

// What a process can assume about a file that processes on other nodes write.
//
// The clients of most network file systems each keep their own copy of a file's pages, and of what
// a name refers to. For a while after another node has written and synced, a client still reads its
// old copy. After a rename it opens the file that was replaced, or fails with ESTALE.

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>

namespace neurosweep::store {

/// The same for all processes on this machine, until it restarts.
std::string boot_id();

/// Whether the file system is one of the usual local ones, or Lustre or GPFS, which promise that a
/// read on any node sees the last write.
bool is_coherent(int descriptor);

/// Makes the next read of the file go past this node's page cache.
void forget_cached(int descriptor);
/// The same, unless the file system is coherent. Returns whether it was necessary.
bool forget_stale(const std::filesystem::path& file);

/// A store as one process sees it.
struct fingerprint {
    std::uint64_t inode = 0;
    std::uint64_t bytes = 0;
    /// Equal for processes that go through one cache: one mount on one machine.
    std::uint64_t cache = 0;
};

/// Nothing, unless this process can open the file for writing.
std::optional<fingerprint> fingerprint_of(const std::filesystem::path& store);

/// Why this process should not write the store beside the one that saw it as `theirs`. With
/// `any_cache`, separate caches are no reason. It may wait some seconds for the file to appear.
std::optional<std::string> obstacle_to_sharing(const std::filesystem::path& store,
                                               const fingerprint& theirs, bool any_cache);

}  // namespace neurosweep::store
