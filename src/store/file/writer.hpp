#pragma once

#include <filesystem>
#include <memory>
#include <span>

#include "base/comm/world.hpp"
#include "store/file/result_table.hpp"

namespace neurosweep::store {

/// Writes results into space that a store already has. It changes no metadata, so a kill at any
/// moment leaves a file that opens. A task's status may be written only once its values have been
/// written and synced. Everything throws machine_error.
class writer {
public:
    /// With `together`, every rank must construct a writer and later close it, and each may write
    /// on its own in between.
    writer(const std::filesystem::path& file, const results::layout& shape,
           const comm::world* together = nullptr);
    ~writer();

    /// Ragged values go into their pools from `starts`.
    void write_values(const result_table& finished, const pool_sizes& starts);
    void write_status(std::span<const status_run> runs);

    /// Returns when what this process wrote has reached the disk.
    void sync();
    void close();

private:
    struct open_file;
    std::filesystem::path path_;
    std::unique_ptr<open_file> file_;
};

}  // namespace neurosweep::store
