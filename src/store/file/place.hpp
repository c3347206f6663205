#pragma once

// The file system around a store.

#include <filesystem>
#include <string_view>

#include "base/util/files.hpp"

namespace neurosweep::store {

/// The file that `store` names once links are followed, which is the one to replace and to lock.
std::filesystem::path real_path(const std::filesystem::path& store);

/// A hidden file beside a store: ".NAME.h5.SUFFIX".
std::filesystem::path side_file(const std::filesystem::path& store, std::string_view suffix);

/// Whether `path` still names the file that is open as `file`.
bool is_named(const base::descriptor& file, const std::filesystem::path& path);

/// Throws machine_error, naming `store`, unless what was written to `file` has reached the disk.
void sync_data(const base::descriptor& file, const std::filesystem::path& store);

}  // namespace neurosweep::store
