#pragma once

// The names and the space that a layout takes in a store.

#include <string>
#include <vector>

#include "store/results/layout.hpp"

namespace neurosweep::results {

inline constexpr const char* status_name = "status";
inline constexpr const char* failure_time_name = "failure_time";
inline constexpr const char* failure_reason_name = "failure_reason";

inline std::string offset_name(const std::string& pool) {
    return pool + "_offset";
}
inline std::string count_name(const std::string& pool) {
    return pool + "_count";
}
/// The dimension along a ragged field's pool.
inline std::string pool_name(const std::string& pool) {
    return pool + "_pool";
}

/// The layout's fields, then the time and the reason of a failure, which are stored like fields.
std::vector<field> stored_fields(const layout& shape);

/// Throws input_error if two things would have one name in the store, or a name cannot be stored.
void check_names(const layout& shape);

/// The size of a store without its ragged values (8 bytes each) and without failures.
double fixed_bytes(const layout& shape);

}  // namespace neurosweep::results
