#pragma once

#include <bit>
#include <cstdint>
#include <string_view>

namespace neurosweep::base {

/// A 64-bit hash that is the same on every machine and in every release: random keys are made
/// with it, so changing it would change stored results. It is no defence against an adversary.
class hasher {
public:
    constexpr hasher& add_integer(std::uint64_t word) {
        // The finaliser of SplitMix64 (Steele, Lea and Flood), which is a bijection.
        std::uint64_t z = (state_ ^ word) + 0x9E3779B97F4A7C15U;
        z = (z ^ z >> 30U) * 0xBF58476D1CE4E5B9U;
        z = (z ^ z >> 27U) * 0x94D049BB133111EBU;
        state_ = z ^ z >> 31U;
        return *this;
    }
    /// Takes -0 for 0.
    constexpr hasher& add_number(double number) {
        return add_integer(std::bit_cast<std::uint64_t>(number + 0.0));
    }
    constexpr hasher& add_text(std::string_view text) {
        add_integer(text.size());
        for (std::size_t i = 0; i < text.size(); i += 8) {
            std::uint64_t word = 0;
            for (const char c : text.substr(i, 8))
                word = word << 8U | static_cast<unsigned char>(c);
            add_integer(word);
        }
        return *this;
    }

    constexpr std::uint64_t value() const { return state_; }

private:
    std::uint64_t state_ = 0;
};

constexpr std::uint64_t hash_text(std::string_view text) {
    return hasher().add_text(text).value();
}

}  // namespace neurosweep::base
