#pragma once

// Format 1, as docs/store.md gives it: format_write.cpp lays it out and format_read.cpp reads it.

#include <optional>
#include <vector>

#include "store/file/array.hpp"
#include "store/file/description.hpp"
#include "store/file/result_table.hpp"

namespace neurosweep::store {

inline constexpr int format_version = 1;
inline constexpr const char* format_attribute = "neurosweep_format";
/// Holds the name of the dataset of checksums. Stores that version 0.1 wrote have neither.
inline constexpr const char* checksum_attribute = "checksums";
/// On a pool that holds exactly its tasks' values, in the order of the tasks.
inline constexpr const char* compact_attribute = "compact";

/// Creates every dataset at its full size, but writes no result, not even a blank. The datasets of
/// failures are left out if their pool has no capacity.
void lay_out(hid_t file, const description& about, const pool_sizes& capacities, bool compact);

description read_description(hid_t file);

/// The datasets of one stored field.
struct field_arrays {
    bool ragged = false;
    std::size_t width = 1;
    hdf5::array values;
    hdf5::array offsets;
    hdf5::array counts;
};

/// The datasets that hold results, checked against the layout.
struct result_arrays {
    result_arrays() = default;
    result_arrays(hid_t file, const results::layout& shape);

    hdf5::array status;
    std::optional<hdf5::array> checksums;
    /// One for each of results::stored_fields(). Those of failures may be absent.
    std::vector<std::optional<field_arrays>> fields;
};

}  // namespace neurosweep::store
