#pragma once

// Raw writes into a store's datasets, for a run and for a copy alike. They throw hdf5::error.

#include <span>

#include "store/format.hpp"

namespace neurosweep::store {

void fill_values(const result_arrays& target, const block& finished, const pool_sizes& starts);
void fill_status(const result_arrays& target, std::span<const status_run> runs);

}  // namespace neurosweep::store
