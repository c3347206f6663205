#pragma once

#include <filesystem>
#include <memory>

#include "results/view.hpp"

namespace neurosweep::store {

/// Opens a store for reading, also during a run. Needs no MPI. Throws input_error if the file is
/// missing, damaged or not a store.
std::unique_ptr<results::view> open(const std::filesystem::path& file);

}  // namespace neurosweep::store
