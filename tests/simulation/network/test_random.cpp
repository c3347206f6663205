#include <gtest/gtest.h>

#include "simulation/network/random.hpp"

// The expected values were printed by release 0.1, which drew them with Random123 1.14.

namespace neurosweep::network {
namespace {

TEST(random_stream, draws_the_numbers_of_the_first_release) {
    const auto words = random_stream(0x123456789abcdef, purpose::input, 3).bits(5, 6);
    EXPECT_EQ(words, (std::array<std::uint64_t, 4>{0x130f75b036277514, 0x58124d6108412582,
                                                   0x74bc02dbbcc4fc3b, 0x8f609b9c7e37ffab}));
    EXPECT_EQ(to_uniform(words[2]), 0x1.d2f00b6ef313ep-2);
    EXPECT_EQ(to_normal(words[0], words[1]), 0x1.5146e77221168p-1);
}

TEST(random_stream, extreme_words_give_finite_numbers) {
    constexpr std::uint64_t ones = ~std::uint64_t{0};
    constexpr std::uint64_t quarter_turn = std::uint64_t{1} << 62U;
    EXPECT_EQ(to_uniform(0), 0x1p-53);
    EXPECT_EQ(to_uniform(ones), 0x1.fffffffffffffp-1);
    EXPECT_EQ(to_normal(0, 0), 0x1.dd26366fa9737p-60);
    EXPECT_EQ(to_normal(ones, 0), -0x1.dd26366fa9737p-60);
    EXPECT_EQ(to_normal(quarter_turn, 0), 0x1.2fc33d95c1fdfp+3);
    EXPECT_EQ(to_normal(quarter_turn, ones), 0);
}

}  // namespace
}  // namespace neurosweep::network
