#include "simulation/network/random.hpp"

#include <cmath>
#include <numbers>

#include "base/util/counter_random.hpp"

namespace neurosweep::network {

std::array<std::uint64_t, 4> random_stream::bits(std::uint64_t a, std::uint64_t b) const {
    return base::philox4x64({owner_, a, b, 0}, {key_, static_cast<std::uint64_t>(use_)});
}

double to_uniform(std::uint64_t bits) {
    // An odd multiple of 2^-53 is exact, and neither 0 nor 1.
    return static_cast<double>(bits >> 11U | 1U) * 0x1p-53;
}

double to_normal(std::uint64_t first, std::uint64_t second) {
    // Box and Muller's transform. Each word stands for the middle of its interval, so the
    // logarithm never sees 0.
    const auto signed_first = static_cast<std::int64_t>(first);
    const double half_turns = static_cast<double>(signed_first) * 0x1p-63 + 0x1p-64;
    const double uniform = static_cast<double>(second) * 0x1p-64 + 0x1p-65;
    // Stored results were drawn with sincos, which glibc implements apart from sin.
    double sine = 0;
    double cosine = 0;
    sincos(std::numbers::pi * half_turns, &sine, &cosine);
    return sine * std::sqrt(-2 * std::log(uniform));
}

}  // namespace neurosweep::network
