#pragma once

// Raw writes into a store's datasets, for a run and for a copy alike. They throw hdf5::error.

#include <functional>
#include <span>

#include "store/file/format.hpp"

namespace neurosweep::store {

/// Makes every task pending, with NaN for its values, and so also claims the space on the disk.
/// HDF5 could do that itself, but not stop when `proceed` says no.
bool fill_blanks(const result_arrays& target, const std::function<bool()>& proceed);

void fill_values(const result_arrays& target, const result_table& finished,
                 const pool_sizes& starts);
void fill_status(const result_arrays& target, std::span<const status_run> runs);

}  // namespace neurosweep::store
