#pragma once

#include <array>
#include <cstdint>

namespace neurosweep::network {

/// Each purpose has its own numbers, so that a change to one leaves the others as they were.
enum class purpose : std::uint8_t { wiring = 1, variation, input, cell_noise };

/// Random numbers as a function of a point's key and of what they are for, never of order.
class random_stream {
public:
    /// `owner` tells apart the projections, formulas or populations that share a purpose.
    random_stream(std::uint64_t key, purpose use, std::uint64_t owner)
        : key_(key), use_(use), owner_(owner) {}

    std::array<std::uint64_t, 4> bits(std::uint64_t a, std::uint64_t b) const;

private:
    std::uint64_t key_;
    purpose use_;
    std::uint64_t owner_;
};

/// Strictly between 0 and 1.
double to_uniform(std::uint64_t bits);
double to_normal(std::uint64_t first, std::uint64_t second);

}  // namespace neurosweep::network
