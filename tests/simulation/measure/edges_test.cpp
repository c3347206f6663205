// Spikes on a clock fall exactly on edges, and round-off must not decide their side.

#include <gmock/gmock.h>

#include "simulation/measure/constructed.hpp"

namespace neurosweep::testing {
namespace {

using ::testing::DoubleNear;
using ::testing::Each;
using ::testing::ElementsAre;

/// Two cells that fire every 0.1 s. One's times are multiples, and the other's a running sum.
constructed two_clocks() {
    constructed run(10.3, 0.1);
    run.settings.transient = 0.3;
    double sum = 0.3;
    for (int tick = 3; tick < 103; ++tick, sum += 0.1) {
        run.spikes["a"].push_back(tick * 0.1);
        run.spikes["b"].push_back(sum);
    }
    return run;
}

TEST(edges, a_spike_on_the_edge_of_a_bin_is_in_the_later_bin) {
    auto got = two_clocks().measure(R"({
        "r": {"kind": "rate", "of": ["a", "b"], "threshold": 0, "every": 0.1},
        "k": {"kind": "coherence", "of": ["a", "b"], "threshold": 0, "bin": 0.05},
        "f": {"kind": "fano", "of": ["a", "b"], "threshold": 0, "bin": 0.2, "each": true}})");
    EXPECT_EQ(got["r"].size(), 100U);
    EXPECT_THAT(got["r"], Each(10));
    EXPECT_THAT(got["k"], ElementsAre(DoubleNear(1, 1e-14)));
    EXPECT_THAT(got["f"], ElementsAre(0, 0));
}

TEST(edges, spikes_exactly_the_limit_apart_coincide) {
    constructed run = two_clocks();
    for (const double time : run.spikes["b"]) run.spikes["late"].push_back(time + 0.02);
    auto got = run.measure(R"({
        "at": {"kind": "coincidence", "of": "a", "with": "late", "threshold": 0, "within": 0.02},
        "back": {"kind": "coincidence", "of": "late", "with": "a", "threshold": 0, "within": 0.02},
        "less": {"kind": "coincidence", "of": "a", "with": "late", "threshold": 0, "within": 0.019999}})");
    EXPECT_THAT(got["at"], ElementsAre(1));
    EXPECT_THAT(got["back"], ElementsAre(1));
    EXPECT_THAT(got["less"], ElementsAre(0));
}

TEST(edges, a_spike_at_a_time_is_neither_before_nor_after_it) {
    constructed run = two_clocks();
    run.parameter("when", 0);
    for (int tick = 4; tick < 102; ++tick) {
        const double when = run.model.parameters[0].value = tick / 10.0;
        auto got = run.measure(R"({
            "next": {"kind": "crossing", "of": ["a", "b"], "threshold": 0, "after": "when"},
            "last": {"kind": "crossing", "of": ["a", "b"], "threshold": 0, "before": "when"}})");
        EXPECT_NEAR(got["next"].at(0), when + 0.1, 1e-12);
        EXPECT_NEAR(got["last"].at(0), when - 0.1, 1e-12);
    }
}

}  // namespace
}  // namespace neurosweep::testing
