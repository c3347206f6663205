#pragma once

#include "simulation/network/value.hpp"

namespace neurosweep::network {

inline constexpr double most_cells = 1e6;
inline constexpr double most_connections = 2e8;
inline constexpr double longest_delay_steps = 1e6;
inline constexpr double most_input_spikes_per_step = 100;

inline constexpr bounds any_number{};
inline constexpr bounds not_negative{.least = 0};
inline constexpr bounds zero_to_one{.least = 0, .most = 1};
inline constexpr bounds cell_count{.least = 0, .most = most_cells, .whole = true};

}  // namespace neurosweep::network
