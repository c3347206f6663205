#pragma once

// The file system around a store.

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "base/util/files.hpp"

namespace neurosweep::store {

/// The file that `store` names once links are followed, which is the one to replace and to lock.
std::filesystem::path real_path(const std::filesystem::path& store);

/// A hidden file beside a store: ".NAME.h5.SUFFIX".
std::filesystem::path side_file(const std::filesystem::path& store, std::string_view suffix);

/// Tells a store from another file at the same path, as on a disk that each node has of its own.
struct fingerprint {
    std::uint64_t inode = 0;
    std::uint64_t bytes = 0;

    bool operator==(const fingerprint&) const = default;
};

/// Nothing, unless this process can open the file for writing.
std::optional<fingerprint> fingerprint_of(const std::filesystem::path& store);

/// Why several processes should not write this store, as far as this one can tell.
std::optional<std::string> obstacle_to_sharing(const std::filesystem::path& store);

/// Throws machine_error, naming `store`, unless what was written to `file` has reached the disk.
void sync_data(const base::descriptor& file, const std::filesystem::path& store);

}  // namespace neurosweep::store
