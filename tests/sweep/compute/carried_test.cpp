// A carried axis is one long run of one system.

#include <gmock/gmock.h>

#include <set>

#include "support/experiments.hpp"
#include "sweep/compute/block.hpp"

namespace neurosweep::compute {
namespace {

using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::Pointwise;

/// One model for all tests, so that it is compiled once. `walk` adds up the noise, `got` the
/// synaptic events, and `area` is the integral of `got`, which tells when they came.
constexpr std::string_view noisy_cell = R"(# t [ms]
par mu=0, sigma=0, jitter=0, p=0
!own=ran(1)
wiener w
v'=(mu-v+g)/10+sigma*w
g'=-g/3
walk'=w
got'=0
area'=got
ramp'=0.1
aux drawn=own
global 1 v-1 {v=jitter*ran(1)}
global 1 ramp-1 {ramp=0}
@ dt=0.1, meth=modeuler
)";

/// By position along the carried axis, and then by field. The state goes from point to point as
/// the list of numbers that a store would keep.
std::vector<std::vector<std::vector<double>>> run_axis(const experiment::plan& plan,
                                                       results::task_id chain = 0) {
    const starter start(plan);
    chain_state state;
    std::vector<std::vector<std::vector<double>>> values;
    for (results::task_id link = 0; link < plan.chains().length; ++link) {
        const auto record =
            block(plan, start, {&chain, 1}, link, {&state, 1}).run([](double) { return true; });
        EXPECT_FALSE(record.value().at(0).failure) << record->at(0).failure->reason;
        values.push_back(record->at(0).values);
        if (!state.end) continue;
        state.end = std::make_shared<simulate::snapshot>(
            simulate::unflatten(simulate::flatten(*state.end)).value());
    }
    return values;
}

/// One field's only value at each position.
std::vector<double> along_axis(const experiment::plan& plan, std::size_t field = 0) {
    std::vector<double> values;
    for (const auto& position : run_axis(plan)) values.push_back(position.at(field).at(0));
    return values;
}

/// The times in one field, with each position's after those of the one before.
std::vector<double> joined_times(const experiment::plan& plan, std::size_t field = 0) {
    std::vector<double> times;
    double elapsed = 0;
    for (const auto& position : run_axis(plan)) {
        for (const double time : position.at(field)) times.push_back(elapsed + time);
        elapsed += plan.settings(0).duration;
    }
    return times;
}

std::string carrying_p(const std::string& values, double duration) {
    return R"(, "grid": {"p": {"carry": true, "values": )" + values +
           R"(}}, "time": {"duration": )" + std::to_string(duration) + "}";
}

std::string final_of(const std::string& signal) {
    return R"("measure": {"x_end": {"kind": "final", "of": ")" + signal + R"("}})";
}

/// A population `a` of one cell that fires every 10 ms, and these further keys.
std::unique_ptr<experiment::plan> small_network(const std::string& keys,
                                                const std::string& members) {
    return testing::load_network_experiment(
        noisy_cell,
        R"({"parameters": {"p": 0}, "populations": {"a": {"model": "cell.ode", "size": 1,
            "spike": {"of": "ramp", "threshold": 1}}}, )" +
            keys + "}",
        members);
}

TEST(carried_axis, has_fresh_noise_at_every_position) {
    for (const char* common : {"false", "true"}) {
        const auto plan = testing::load_experiment(
            noisy_cell, final_of("walk") + carrying_p("[0, 1, 1, 0, 1, 1, 0]", 5) +
                            R"(, "common_noise": )" + common);
        std::set<float> increments;
        double before = 0;
        for (const double walk : along_axis(*plan)) {
            increments.insert(static_cast<float>(walk - before));
            before = walk;
        }
        EXPECT_EQ(increments.size(), 7U) << common;
    }
}

TEST(carried_axis, gives_a_new_value_the_noise_that_it_has_alone) {
    const auto walk = along_axis(
        *testing::load_experiment(noisy_cell, final_of("walk") + carrying_p("[0, 1, 0]", 5)));
    const auto alone =
        along_axis(*testing::load_experiment(noisy_cell, final_of("walk") + carrying_p("[1]", 5)));
    EXPECT_NEAR(walk.at(1) - walk.at(0), alone.at(0), 1e-12);
}

TEST(carried_axis, keeps_what_a_model_draws_once) {
    const auto drawn = along_axis(
        *testing::load_experiment(noisy_cell, final_of("drawn") + carrying_p("[0, 1, 2]", 1)));
    EXPECT_THAT(drawn, ElementsAre(::testing::Gt(0), drawn[0], drawn[0]));
}

TEST(carried_axis, a_noisy_run_in_pieces_equals_the_whole) {
    const std::string members = R"("parameters": {"mu": 1.5, "sigma": 0.1, "jitter": 0.5},
        "measure": {"fired": {"kind": "spikes", "of": "v", "threshold": 1}})";
    // The noise comes four steps at a time, so one length of piece is no multiple of that.
    for (const double piece : {40.0, 40.1}) {
        const auto whole = joined_times(
            *testing::load_experiment(noisy_cell, members + carrying_p("[0]", 3 * piece)));
        EXPECT_GT(whole.size(), 8U);
        EXPECT_THAT(joined_times(*testing::load_experiment(
                        noisy_cell, members + carrying_p("[0, 0, 0]", piece))),
                    Pointwise(DoubleNear(1e-7), whole));
    }
}

constexpr std::string_view random_network = R"json({"parameters": {"p": 0},
  "populations": {"a": {"model": "cell.ode", "size": 40, "spike": {"of": "v", "threshold": 1},
                        "parameters": {"mu": "1 + uniform", "sigma": 0.05, "jitter": 0.3},
                        "initial": {"v": "uniform"}}},
  "inputs": {"x": {"size": 40, "rate": "70 + 50*uniform", "noise": "(cell < 10) + 0.5*(cell > 29)",
                   "jitter": "0.3*(cell > 19)"}},
  "projections": [
    {"from": "x", "to": "a", "rule": "one_to_one", "add_to": "g",
     "weight": 0.5, "delay": "9*uniform"},
    {"from": "a", "to": "a", "rule": "random", "probability": 0.2, "add_to": "g",
     "weight": "0.1*normal", "delay": "1 + 30*uniform"}]})json";

TEST(carried_axis, a_network_run_in_pieces_equals_the_whole) {
    for (const std::string of : {"a", "x"}) {
        const auto times = [&](const std::string& rest) {
            const std::string measure =
                R"("measure": {"fired": {"kind": "spikes", "of": ")" + of + R"("}})";
            return joined_times(
                *testing::load_network_experiment(noisy_cell, random_network, measure + rest));
        };
        // The pieces are shorter than the longest delay.
        const auto whole = times(carrying_p("[0]", 4 * 17.3));
        EXPECT_GT(whole.size(), 200U);
        EXPECT_THAT(times(carrying_p("[0, 0, 0, 0]", 17.3)), Pointwise(DoubleNear(1e-7), whole));
        const std::string common = R"(, "common_noise": true)";
        EXPECT_THAT(times(carrying_p("[0, 1, 2, 1]", 17.3) + common),
                    Pointwise(DoubleNear(1e-7), times(carrying_p("[0]", 4 * 17.3) + common)));
    }
}

TEST(carried_axis, keeps_a_networks_cells_and_wiring) {
    const auto plan =
        testing::load_network_experiment(noisy_cell, R"({"parameters": {"p": 0},
          "populations": {"a": {"model": "cell.ode", "size": 1, "spike": {"of": "v", "threshold": 1},
                                "parameters": {"mu": "0.9*uniform"}}},
          "inputs": {"x": {"size": 50, "rate": 10, "start": 1, "stop": 2}},
          "projections": [{"from": "x", "to": "a", "rule": "random", "probability": 0.5,
                           "add_to": "got", "weight": "uniform"}]})",
                                         R"("measure": {"v_end": {"kind": "final", "of": "a[0].v"},
                       "own": {"kind": "final", "of": "a[0].drawn"},
                       "sum": {"kind": "final", "of": "a[0].got"}})" +
                                             carrying_p("[0, 1, 2]", 300));
    const auto values = run_axis(*plan);
    EXPECT_GT(values.at(0).at(2).at(0), 5);
    for (std::size_t position = 1; position < 3; ++position) {
        EXPECT_NEAR(values[position][0][0], values[0][0][0], 1e-12);
        EXPECT_EQ(values[position][1], values[0][1]);
        EXPECT_NEAR(values[position][2][0] - values[position - 1][2][0], values[0][2][0], 1e-12);
    }
}

/// One spike, at 8 ms of the first point, with a weight of 1 and a delay of 5 ms.
constexpr const char* late_spike =
    R"json("inputs": {"x": {"size": "p == 0", "rate": 1, "start": 8}},
    "projections": [{"from": "x", "to": "a", "rule": "all_to_all", "add_to": "got",
                     "weight": "1 + p", "delay": "5 - p"}])json";

TEST(carried_axis, a_spike_in_flight_keeps_its_weight_and_delay) {
    const auto area = [](const std::string& rest) {
        return along_axis(*small_network(late_spike, final_of("a[0].area") + rest));
    };
    EXPECT_THAT(area(carrying_p("[0, 4]", 10)), ElementsAre(0, DoubleNear(7, 1e-9)));
    // A point that ends inside a step, and a step that changes along the axis.
    EXPECT_THAT(area(carrying_p("[0, 4]", 10.02)), ElementsAre(0, DoubleNear(7.04, 0.05)));
    EXPECT_THAT(area(R"(, "time": {"duration": 10}, "grid": {"path": {"carry": true,
                        "together": {"p": [0, 4], "solver.dt": [0.1, 0.004]}}})"),
                ElementsAre(0, DoubleNear(7, 1e-9)));
}

TEST(carried_axis, a_periodic_input_keeps_its_phase) {
    const auto times = [](const std::string& train, const std::string& values) {
        return joined_times(*small_network(
            R"("inputs": {"x": {"size": 1, )" + train + "}}",
            R"("measure": {"fired": {"kind": "spikes", "of": "x"}})" + carrying_p(values, 100)));
    };
    const auto are = [](const std::vector<double>& wanted) {
        return Pointwise(DoubleNear(1e-9), wanted);
    };
    EXPECT_THAT(times(R"("rate": "p")", "[25, 25, 25]"), are({0, 40, 80, 120, 160, 200, 240, 280}));
    // Half of a period is left at the change, and a silent point ends the train.
    EXPECT_THAT(times(R"("rate": "p")", "[25, 12.5, 0, 5]"), are({0, 40, 80, 140, 300}));
    // Like any time, `start` and `stop` count from the start of each point.
    EXPECT_THAT(times(R"("rate": 25, "start": 30)", "[0, 1]"), are({30, 70, 130, 170}));
    EXPECT_THAT(times(R"("rate": 25, "stop": 40)", "[0, 1]"), are({0, 100}));
}

TEST(carried_axis, a_spike_on_the_edge_between_two_points_counts_once) {
    const auto plan = small_network(R"("inputs": {"x": {"size": 1, "rate": 150}})",
                                    R"("measure": {"cells": {"kind": "count", "of": "a"},
                                                   "given": {"kind": "count", "of": "x"}})" +
                                        carrying_p("[0, 1, 2, 3, 4, 5]", 20));
    EXPECT_THAT(along_axis(*plan, 0), ElementsAre(1, 2, 2, 2, 2, 2));
    EXPECT_THAT(along_axis(*plan, 1), ElementsAre(3, 3, 3, 3, 3, 3));
}

TEST(carried_axis, a_periodic_input_has_its_rate_in_a_window_of_whole_periods) {
    const auto plan = small_network(R"("inputs": {"x": {"size": 1, "rate": "p"}})",
                                    R"("measure": {"rate": {"kind": "rate", "of": "x"}},
        "grid": {"p": [3, 6, 10, 12, 18]}, "time": {"duration": 2000, "transient": 1000})");
    for (results::task_id task = 0; task < 5; ++task) {
        EXPECT_DOUBLE_EQ(run_axis(*plan, task).at(0).at(0).at(0), plan->point(task).parameters[0]);
    }
}

}  // namespace
}  // namespace neurosweep::compute
