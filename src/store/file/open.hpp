#pragma once

#include <filesystem>
#include <memory>

#include "store/results/view.hpp"

namespace neurosweep::store {

/// Starts HDF5, which opening a store also does. A program that uses MPI calls this before it
/// starts MPI.
void initialise();

/// Opens a store for reading, also during a run. Needs no MPI. Throws input_error if the file is
/// missing, damaged or not a store.
std::unique_ptr<results::view> open(const std::filesystem::path& file);

}  // namespace neurosweep::store
