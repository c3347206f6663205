#pragma once

#include <filesystem>

#include "base/util/files.hpp"

namespace neurosweep::store {

/// The right to write a store. The lock is on a file beside the store, because the store itself is
/// replaced as it grows. The system releases it however the process ends.
class lock {
public:
    /// Makes the store's folder if need be. Throws input_error if another run has the store, and
    /// machine_error if the folder cannot be written.
    explicit lock(const std::filesystem::path& store);
    lock(const lock&) = delete;
    lock& operator=(const lock&) = delete;
    ~lock();

    /// False on a file system without locks, where nothing keeps a second run out.
    bool effective() const { return effective_; }

    /// For each other rank that writes. Ranks outlive a killed master by a moment, and while any of
    /// them holds this, a new run waits.
    static base::descriptor share(const std::filesystem::path& store);

private:
    std::filesystem::path path_;
    base::descriptor file_;
    bool effective_ = true;
};

}  // namespace neurosweep::store
