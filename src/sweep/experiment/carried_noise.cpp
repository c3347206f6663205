#include "sweep/experiment/carried_noise.hpp"

#include <algorithm>

#include "base/util/hash.hpp"

namespace neurosweep::experiment {

carried_noise::carried_noise(const grid_axis& axis, const slot_table& slots, bool common_noise)
    : positions_(axis.size) {
    std::vector<std::pair<std::uint64_t, std::uint32_t>> by_values(axis.size);
    for (std::uint32_t position = 0; position < axis.size; ++position) {
        base::hasher values;
        for (const column& moved : axis.columns) {
            // The step has no part in a key.
            if (!common_noise && moved.slot != slots.dt())
                values.add_number(moved.values[position]);
        }
        by_values[position] = {values.value(), position};
    }
    std::sort(by_values.begin(), by_values.end());
    for (std::size_t i = 0; i < by_values.size(); ++i) {
        const auto [values, position] = by_values[i];
        const bool seen = i > 0 && by_values[i - 1].first == values;
        const bool follows = seen && by_values[i - 1].second + 1 == position;
        positions_[position] = follows ? positions_[position - 1] : visit{position, seen};
    }
}

bool carried_noise::has_repeats() const {
    for (std::size_t position = 0; position < positions_.size(); ++position) {
        if (continues(position) || positions_[position].is_return) return true;
    }
    return false;
}

/// Stored results depend on this function, so it must never change.
std::uint64_t carried_noise::key(std::size_t position, std::uint64_t key_of_values) const {
    const auto [first, is_return] = positions_[position];
    if (!is_return) return key_of_values;
    return base::hasher().add_integer(key_of_values).add_integer(first).value();
}

}  // namespace neurosweep::experiment
