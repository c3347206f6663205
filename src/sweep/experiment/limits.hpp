#pragma once

// docs/experiments.md states these. Each is checked before the memory that it guards is taken.

#include <cstddef>
#include <cstdint>

namespace neurosweep::experiment {

inline constexpr std::uint64_t max_tasks = 1'000'000'000;
inline constexpr std::size_t max_axes = 16;
inline constexpr std::size_t max_axis_length = 10'000'000;
/// Positions times members, on one axis.
inline constexpr std::size_t max_group_values = 30'000'000;
inline constexpr std::size_t max_sample_members = 1000;
inline constexpr double max_store_bytes = 1e13;

}  // namespace neurosweep::experiment
