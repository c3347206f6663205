#pragma once

#include <cstdint>
#include <vector>

#include "sweep/experiment/grid.hpp"

namespace neurosweep::experiment {

/// A point's random key follows from its values, so the positions of a carried axis that have equal
/// values would repeat each other's noise. This decides what they draw instead. Each position
/// depends only on those before it, so that the axis can be extended.
class carried_noise {
public:
    carried_noise() = default;
    /// With `common_noise`, all positions count as equal.
    carried_noise(const grid_axis& axis, const slot_table& slots, bool common_noise);

    /// Whether a position has the values of the one before it, and so goes on with the same noise.
    bool continues(std::size_t position) const { return positions_[position].first != position; }

    /// The key of a position's noise, from the key that its values have.
    std::uint64_t key(std::size_t position, std::uint64_t key_of_values) const;

    /// Whether any two positions have equal values.
    bool has_repeats() const;

private:
    struct visit {
        /// Where the row of neighbouring positions with these values begins.
        std::uint32_t first = 0;
        /// The axis had these values before that, too.
        bool is_return = false;
    };
    std::vector<visit> positions_;
};

}  // namespace neurosweep::experiment
