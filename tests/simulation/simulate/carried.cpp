// The edges of the window, and runs that go on from each other.

#include <gmock/gmock.h>

#include <cmath>

#include "simulation/simulate/edges.hpp"
#include "simulation/simulate/rig.hpp"

namespace neurosweep::simulate {
namespace {

using model::method;

/// Fires every 10 ms, and counts that in n.
const char* const ramp = R"(
par threshold=1
v'=0.1
n'=0
global 1 v-threshold {v=0; n=n+1}
)";

/// The outcome of each of `count` runs. Each end is stored and read back on its way to the next.
std::vector<outcome> run_in_pieces(const rig& test, point at, int count) {
    std::vector<outcome> results;
    for (int i = 0; i < count; ++i) {
        results.push_back(test(at));
        const std::vector<double> numbers = flatten(*results.back().end);
        at.carried = std::make_shared<snapshot>(unflatten(numbers).value());
        EXPECT_EQ(flatten(*at.carried), numbers);
    }
    return results;
}

TEST(edges, an_interval_has_its_start_and_not_its_end) {
    const edge_rule edges({.duration = 1, .transient = 0.1 + 0.2});
    EXPECT_TRUE(edges.in_window(0.3));
    EXPECT_FALSE(edges.in_window(0.2999999));
    EXPECT_FALSE(edges.in_window(0.7 + 0.1 + 0.1 + 0.1));
    EXPECT_EQ(edges.bin(0.3, 0, 0.1), 3);
    EXPECT_EQ(edges.bin(0.2999999, 0, 0.1), 2);
}

TEST(edges, a_spike_on_each_end_of_the_window_counts_once) {
    for (const method how : all_methods()) {
        for (const double dt : {0.1, 0.03, 0.25}) {
            for (const double start : {0.0, -50.0, 1e5}) {
                rig test(ramp, how, dt, 200);
                test.run.start = start;
                test.run.transient = 100;
                test.observed.crossings = {{"v", 1}};
                test.observed.summaries = {"n"};
                const outcome result = test(test.at());
                SCOPED_TRACE(::testing::Message() << name_of(how) << ' ' << dt << ' ' << start);
                ASSERT_EQ(result.crossings[0].size(), 10U);
                EXPECT_NEAR(result.crossings[0][0], start + 100, 1e-6);
                EXPECT_EQ(result.summaries[0].min, 10);
                EXPECT_EQ(result.summaries[0].max, 19);
            }
        }
    }
}

TEST(edges, final_is_after_an_event_on_the_end_and_a_sample_is_before) {
    for (const method how : all_methods()) {
        for (const double dt : {0.1, 0.03, 0.25}) {
            SCOPED_TRACE(::testing::Message() << name_of(how) << ' ' << dt);
            rig test(ramp, how, dt, 200);
            test.run.transient = 100;
            EXPECT_EQ(test.summarise("n", test.at()).final, 20);
            EXPECT_EQ(test.summarise("n", test.at({{"threshold", 1 + 1e-7}})).final, 19);
            EXPECT_THAT(test.sample("n", 20, test.at()),
                        ::testing::ElementsAre(9, 11, 13, 15, 17, 19));
        }
    }
}

TEST(edges, a_tally_agrees_with_the_times_and_keeps_none) {
    rig test(ramp, method::rk4, 0.1, 95);
    test.observed.crossings = {{"v", 0.5}, {.signal = "v", .threshold = 0.5, .keep_times = false}};
    const outcome result = test(test.at());
    EXPECT_EQ(result.crossings[1].capacity(), 0U);
    EXPECT_EQ(result.tallies[1].count, std::ssize(result.crossings[0]));
    EXPECT_EQ(result.tallies[1].first, result.crossings[0].front());
    EXPECT_EQ(result.tallies[1].last, result.crossings[0].back());
}

TEST(carried, a_spike_on_the_cut_belongs_to_the_later_run) {
    for (const method how : all_methods()) {
        for (const double dt : {0.1, 0.03, 0.25}) {
            rig test(ramp, how, dt, 20);
            test.observed.crossings = {{"v", 1}};
            std::vector<std::size_t> counts;
            for (const outcome& piece : run_in_pieces(test, test.at(), 5)) {
                counts.push_back(piece.crossings[0].size());
            }
            EXPECT_THAT(counts, ::testing::ElementsAre(1, 2, 2, 2, 2)) << name_of(how) << dt;
        }
    }
}

TEST(carried, a_timed_event_on_the_cut_fires_once) {
    // Round-off puts the sine's zero after the end of a piece, or after the start of the next.
    const char* text = R"(
par period=10, turns=0
v'=0
n'=0
m'=0
global 1 sin(2*pi*(t/period+turns)) {v=v+1.5}
global 1 v-1 {v=0; n=n+1}
global -1 mod(t,period)-period/2 {m=m+1}
)";
    for (const method how : all_methods()) {
        for (const auto& [period, duration] : {std::pair{10.0, 100.0}, {0.1, 0.3}, {0.7, 9.1}}) {
            for (const double turns : {0, 1, 13}) {
                SCOPED_TRACE(::testing::Message() << name_of(how) << ' ' << period << ' ' << turns);
                rig test(text, how, period / 20, duration);
                test.observed.crossings = {{"v", 1}};
                const auto pieces =
                    run_in_pieces(test, test.at({{"period", period}, {"turns", turns}}), 3);
                const double beats = std::round(duration / period);
                for (std::size_t i = 1; i < pieces.size(); ++i) {
                    EXPECT_EQ(pieces[i].crossings[0].size(), beats);
                    EXPECT_EQ(pieces[i].end->variables[1] - pieces[i - 1].end->variables[1], beats);
                }
                EXPECT_EQ(pieces.back().end->variables[2], 3 * beats);
            }
        }
    }
}

TEST(carried, a_threshold_that_moves_below_the_cell_fires_it) {
    rig test(ramp, method::rk4, 0.1, 8);
    point next = test.at({{"threshold", 0.5}});
    next.carried = test(test.at()).end;
    EXPECT_EQ(test.summarise("n", next).final, 2);
}

/// z is the delayed integral of cos(20 t).
const char* const wheel = "par tau=2\nx'=-20*y\ny'=20*x\nz'=delay(x,tau)\nx(0)=0\ninit x=1\n";

TEST(carried, history_keeps_the_accuracy_of_the_solver) {
    for (const auto& [how, dt] : {std::pair{method::dopri5, 0.5}, {method::rk4, 0.0005}}) {
        // The last pieces are shorter than the lag.
        for (const int count : {2, 32}) {
            rig test(wheel, how, dt, 20.0 / count);
            test.run.rtol = test.run.atol = 1e-10;
            EXPECT_NEAR(run_in_pieces(test, test.at(), count).back().end->variables[2],
                        std::sin(360) / 20, 1e-7);
        }
    }
}

TEST(carried, a_longer_lag_gets_the_history_that_it_needs_or_fails) {
    rig test(wheel, method::rk4, 0.0005, 10);
    point first = test.at({{"tau", 1}});
    point next = test.at({{"tau", 7}});
    next.carried = test(first).end;
    EXPECT_EQ(test(std::vector{next})[0].failure.value().reason,
              "the delay of x is longer than the history that was carried");
    first.longest_later_lag = 7;
    next.carried = test(first).end;
    EXPECT_NEAR(test.summarise("z", next).final,
                (std::sin(180) + std::sin(260) - std::sin(60)) / 20, 1e-7);
}

TEST(carried, pieces_equal_the_whole_with_jumps_on_their_way) {
    const char* text = R"(
par tau=4.321
v'=(2-v)/10+0.3*delay(s,tau)
s'=-s/2
n'=0
global 1 v-1 {v=0; s=s+1}
global 1 delay(v,tau)-0.99 {n=n+1}
s(0)=0.2*cos(t)
)";
    for (const method how : {method::euler, method::heun, method::rk4, method::dopri5}) {
        const rig whole(text, how, 0.05, 60);
        const std::vector<double> expected = whole(whole.at()).end->variables;
        EXPECT_GT(expected[2], 8);
        for (const int count : {3, 40}) {
            const rig piece(text, how, 0.05, 60.0 / count);
            EXPECT_THAT(run_in_pieces(piece, piece.at(), count).back().end->variables,
                        ::testing::Pointwise(
                            ::testing::DoubleNear(how == method::dopri5 ? 1e-6 : 1e-9), expected))
                << name_of(how) << ' ' << count;
        }
    }
}

TEST(carried, only_a_whole_snapshot_is_read_back) {
    const snapshot end{.variables = {1, 2},
                       .parameters = {3},
                       .conditions = {4},
                       .last_crossings = {{5, 6, 1}},
                       .past = {{{{1, 2, 3, 4, 5, 6, 7}}, {{8, 9, 10}}}, {}},
                       .elapsed = 11,
                       .first_variables = {12, 13},
                       .flat_history = true,
                       .noise_steps = 14,
                       .noise_events = 15};
    std::vector<double> numbers = flatten(end);
    EXPECT_EQ(unflatten(numbers), end);
    for (std::size_t size = 0; size < numbers.size(); ++size) {
        EXPECT_FALSE(unflatten(std::span(numbers).first(size)));
    }
    numbers.push_back(0);
    EXPECT_FALSE(unflatten(numbers));
}

}  // namespace
}  // namespace neurosweep::simulate
