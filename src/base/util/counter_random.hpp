#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <utility>

// The counter-based generators of Salmon, Moraes, Dror and Shaw, "Parallel random numbers: as easy
// as 1, 2, 3". Each maps a counter and a key to four random words, and keeps no state. Stored
// results depend on every bit of them.
//
// They are written here because the authors' library is not on conda-forge. They are always
// inlined, so that a loop over lanes becomes vector code.

namespace neurosweep::base {

template <typename Word>
using four_words = std::array<Word, 4>;

namespace detail {

/// Two mixes of Threefish, and after every fourth round a subkey.
template <std::size_t Round>
[[gnu::always_inline]] constexpr void threefry_round(four_words<std::uint32_t>& x,
                                                     const std::array<std::uint32_t, 5>& keys) {
    constexpr std::array<std::array<int, 2>, 8> rotations{
        {{10, 26}, {11, 21}, {13, 27}, {23, 5}, {6, 20}, {17, 11}, {25, 10}, {18, 20}}};
    constexpr std::array<int, 2> rotation = rotations[Round % 8];
    // Words 1 and 3 change partners in each round.
    constexpr std::size_t first = Round % 2 == 0 ? 1 : 3;
    constexpr std::size_t second = 4 - first;
    x[0] += x[first];
    x[first] = std::rotl(x[first], rotation[0]) ^ x[0];
    x[2] += x[second];
    x[second] = std::rotl(x[second], rotation[1]) ^ x[2];
    if constexpr (Round % 4 == 3) {
        constexpr std::uint32_t subkey = Round / 4 + 1;
        x[0] += keys[subkey % 5];
        x[1] += keys[(subkey + 1) % 5];
        x[2] += keys[(subkey + 2) % 5];
        x[3] += keys[(subkey + 3) % 5] + subkey;
    }
}

template <std::size_t... Round>
[[gnu::always_inline]] constexpr void threefry_rounds(four_words<std::uint32_t>& x,
                                                      const std::array<std::uint32_t, 5>& keys,
                                                      std::index_sequence<Round...> /*rounds*/) {
    (threefry_round<Round>(x, keys), ...);
}

}  // namespace detail

/// Threefry-4x32-20. It needs no multiplication, so it suits vectors. Twelve rounds already pass
/// BigCrush; twenty is the authors' default.
[[gnu::always_inline]] constexpr four_words<std::uint32_t> threefry4x32(
    const four_words<std::uint32_t>& counter, const four_words<std::uint32_t>& key) {
    const std::uint32_t parity = 0x1BD11BDAU ^ key[0] ^ key[1] ^ key[2] ^ key[3];
    four_words<std::uint32_t> x{counter[0] + key[0], counter[1] + key[1], counter[2] + key[2],
                                counter[3] + key[3]};
    detail::threefry_rounds(x, {key[0], key[1], key[2], key[3], parity},
                            std::make_index_sequence<20>());
    return x;
}

/// Philox-4x64-10, which is the faster of the two in scalar code.
[[gnu::always_inline]] constexpr four_words<std::uint64_t> philox4x64(
    four_words<std::uint64_t> counter, std::array<std::uint64_t, 2> key) {
    using product = __uint128_t;
#pragma GCC unroll 10
    for (int round = 0; round < 10; ++round) {
        const product left = product{0xD2E7470EE14C6C93U} * counter[0];
        const product right = product{0xCA5A826395121157U} * counter[2];
        counter = {static_cast<std::uint64_t>(right >> 64U) ^ counter[1] ^ key[0],
                   static_cast<std::uint64_t>(right),
                   static_cast<std::uint64_t>(left >> 64U) ^ counter[3] ^ key[1],
                   static_cast<std::uint64_t>(left)};
        // The fractional parts of the golden ratio and of the square root of 3.
        key[0] += 0x9E3779B97F4A7C15U;
        key[1] += 0xBB67AE8584CAA73BU;
    }
    return counter;
}

}  // namespace neurosweep::base
