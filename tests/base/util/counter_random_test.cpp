#include "base/util/counter_random.hpp"

#include <gtest/gtest.h>

// The known answers that Salmon et al. publish with Random123, in its file kat_vectors. The inputs
// are zeros, ones, and the digits of pi.

namespace neurosweep::base {
namespace {

TEST(counter_random, threefry_gives_the_published_answers) {
    using words = four_words<std::uint32_t>;
    constexpr std::uint32_t ones = ~std::uint32_t{0};
    EXPECT_EQ(threefry4x32({}, {}), (words{0x9c6ca96a, 0xe17eae66, 0xfc10ecd4, 0x5256a7d8}));
    EXPECT_EQ(threefry4x32({ones, ones, ones, ones}, {ones, ones, ones, ones}),
              (words{0x2a881696, 0x57012287, 0xf6c7446e, 0xa16a6732}));
    EXPECT_EQ(threefry4x32({0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344},
                           {0xa4093822, 0x299f31d0, 0x082efa98, 0xec4e6c89}),
              (words{0x59cd1dbb, 0xb8879579, 0x86b5d00c, 0xac8b6d84}));
}

TEST(counter_random, philox_gives_the_published_answers) {
    using words = four_words<std::uint64_t>;
    constexpr std::uint64_t ones = ~std::uint64_t{0};
    EXPECT_EQ(philox4x64({}, {}), (words{0x16554d9eca36314c, 0xdb20fe9d672d0fdc, 0xd7e772cee186176b,
                                         0x7e68b68aec7ba23b}));
    EXPECT_EQ(
        philox4x64({ones, ones, ones, ones}, {ones, ones}),
        (words{0x87b092c3013fe90b, 0x438c3c67be8d0224, 0x9cc7d7c69cd777b6, 0xa09caebf594f0ba0}));
    EXPECT_EQ(
        philox4x64({0x243f6a8885a308d3, 0x13198a2e03707344, 0xa4093822299f31d0, 0x082efa98ec4e6c89},
                   {0x452821e638d01377, 0xbe5466cf34e90c6c}),
        (words{0xa528f45403e61d95, 0x38c72dbd566e9788, 0xa5a1610e72fd18b5, 0x57bd43b5e52b7fe6}));
}

}  // namespace
}  // namespace neurosweep::base
