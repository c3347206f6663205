// Measures of cells that reset, from the experiment's text to its values.

#include <gmock/gmock.h>

#include <cmath>
#include <map>

#include "support/experiments.hpp"
#include "sweep/compute/block.hpp"

namespace neurosweep::compute {
namespace {

/// v rises from 0 to 30 every 7.3 ms. With a threshold of 29.9, it is above that for 0.024 ms.
constexpr std::string_view sawtooth = R"(# t [ms]
v'=30/7.3
global 1 v-30 {v=0}
aux bump=1-(v-15)^2
@ dt=0.25, total=100
)";

/// The first value of each field, at the last point of the first chain.
std::map<std::string, double> last_values(const experiment::plan& plan) {
    const starter start(plan);
    chain_state state;
    const results::task_id chain = 0;
    std::map<std::string, double> named;
    for (results::task_id link = 0; link < plan.chains().length; ++link) {
        const auto records =
            block(plan, start, {&chain, 1}, link, {&state, 1}).run([](double) { return true; });
        const std::vector<results::field>& fields = plan.measures().fields();
        for (std::size_t i = 0; i < fields.size(); ++i) {
            named[fields[i].name] = records.value().at(0).values.at(i).at(0);
        }
    }
    return named;
}

TEST(resets, an_episode_that_a_reset_cuts_short_is_found_with_its_peak) {
    for (const model::method_traits& method : model::methods) {
        for (const double threshold : {20.0, 29.9, 30.0}) {
            SCOPED_TRACE(::testing::Message() << method.name << ' ' << threshold);
            auto found = last_values(*testing::load_experiment(
                sawtooth, R"("measure": {"e": {"kind": "episodes", "of": "v", "threshold": )" +
                              std::to_string(threshold) + R"(}}, "solver": {"method": ")" +
                              std::string(method.name) + "\"}"));
            EXPECT_EQ(found["e_number"], 13);
            EXPECT_NEAR(found["e_peak"], 30, 1e-7);
            EXPECT_NEAR(found["e_length"], (30 - threshold) * 7.3 / 30, 1e-7);
        }
    }
}

TEST(resets, an_adaptive_method_finds_an_episode_between_two_samples) {
    auto found = last_values(*testing::load_experiment(sawtooth, R"(
        "measure": {"e": {"kind": "episodes", "of": "bump", "threshold": 0.99}},
        "solver": {"method": "dopri5"})"));
    EXPECT_EQ(found["e_number"], 14);
}

TEST(resets, each_spike_of_a_chattering_cell_is_an_episode) {
    const testing::temporary_folder folder;
    auto found = last_values(*experiment::load(folder.write("x.json", R"({
        "model": "izhikevich", "parameters": {"c": -50, "d": 2},
        "time": {"duration": 1000, "transient": 200},
        "solver": {"method": "dopri5", "dt": 0.1, "rtol": 1e-10, "atol": 1e-10},
        "measure": {"count": {"kind": "count", "of": "v", "threshold": 20},
                    "e": {"kind": "episodes", "of": "v", "threshold": 20}}})"),
                                               {}));
    EXPECT_EQ(found["count"], 65);
    EXPECT_EQ(found["e_number"], 65);
    EXPECT_NEAR(found["e_peak"], 30, 1e-6);
}

/// The number of episodes of x, which is 1 from 10 to 15, from 20 to 25, and so on.
double square_episodes(const std::string& method, double dt, double duration,
                       const std::string& keys) {
    return last_values(*testing::load_experiment(
                           "x'=0\nglobal -1 mod(t,10)-5 {x=1}\nglobal 1 mod(t,10)-5 {x=0}\n",
                           R"("measure": {"e": {"kind": "episodes", "of": "x", "threshold": 0.5)" +
                               keys + R"(}}, "time": {"transient": 50, "duration": )" +
                               std::to_string(duration) + R"(}, "solver": {"method": ")" + method +
                               R"(", "dt": )" + std::to_string(dt) + "}"))
        .at("e_number");
}

TEST(resets, neither_round_off_nor_the_last_partial_step_loses_an_episode) {
    for (const std::string method : {"rk4", "dopri5"}) {
        for (const double dt : {0.1, 0.3, 0.07}) {
            SCOPED_TRACE(::testing::Message() << method << ' ' << dt);
            EXPECT_EQ(square_episodes(method, dt, 100, R"(, "min_length": 5)"), 5);
            EXPECT_EQ(square_episodes(method, dt, 100, R"(, "min_length": 5.00001)"), 0);
            // The first may be joined to one before the window.
            EXPECT_EQ(square_episodes(method, dt, 100, R"(, "min_gap": 5)"), 4);
            EXPECT_EQ(square_episodes(method, dt, 105.01, ""), 6);
            EXPECT_EQ(square_episodes(method, dt, 105, ""), 5);
        }
    }
}

TEST(resets, the_episodes_of_a_cell_in_a_network_are_found_too) {
    auto found = last_values(
        *testing::load_network_experiment(sawtooth,
                                          R"({"populations": {"a": {"model": "cell.ode", "size": 2,
                                  "spike": {"of": "v", "threshold": 30}}}})",
                                          R"("time": {"duration": 100}, "solver": {"dt": 0.25},
           "measure": {"e": {"kind": "episodes", "of": "a[1].v", "threshold": 29.9},
                       "n": {"kind": "count", "of": "a"}, "f": {"kind": "frequency", "of": "a"}})"));
    EXPECT_EQ(found["e_number"], 13);
    EXPECT_EQ(found["n"], 26);
    EXPECT_NEAR(found["f"], 1000 / 7.3, 1e-6);
}

TEST(resets, count_rate_and_frequency_keep_no_spike_times) {
    const auto keeps_times = [](const std::string& more) {
        const auto plan = testing::load_experiment(sawtooth, R"("measure": {
            "n": {"kind": "count", "of": "v", "threshold": 1},)" +
                                                                 more + R"(
            "r": {"kind": "rate", "of": "v", "threshold": 1},
            "f": {"kind": "frequency", "of": "v", "threshold": 1}})");
        EXPECT_EQ(last_values(*plan)["n"], 14);
        const simulate::probes probes = plan->measures().probes(plan->settings(0));
        EXPECT_EQ(probes.crossings.size(), 1U);
        return probes.crossings.at(0).keep_times;
    };
    EXPECT_FALSE(keeps_times(""));
    EXPECT_TRUE(keeps_times(R"("s": {"kind": "spikes", "of": "v", "threshold": 1},)"));
}

TEST(carried_delay, may_grow_by_any_factor_along_the_axis) {
    const auto plan =
        testing::load_experiment("par tau=1\nx'=-y\ny'=x\nz'=delay(x,tau)\ninit x=1\nx(0)=1\n", R"(
        "grid": {"tau": {"values": [0, 0, 7], "carry": true}},
        "time": {"duration": 5}, "solver": {"dt": 0.01},
        "measure": {"z": {"kind": "final", "of": "z"}})");
    EXPECT_NEAR(last_values(*plan)["z"], std::sin(10) + std::sin(8) - std::sin(3), 1e-8);
}

}  // namespace
}  // namespace neurosweep::compute
