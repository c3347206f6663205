#include <gmock/gmock.h>

#include <cmath>
#include <numeric>
#include <set>

#include "base/util/format.hpp"
#include "store/results/tally.hpp"
#include "sweep/experiment/locate.hpp"
#include "sweep/experiment/plans.hpp"

namespace neurosweep::experiment {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using testing::refusal;

results::axis only_axis(const std::string& entry, const std::string& members = "") {
    return plan_of(R"("grid": {)" + entry + "}, " + members)->layout().axes.at(0);
}

std::vector<double> values_of(const std::string& axis) {
    return only_axis("\"a\": " + axis).values;
}

TEST(range, holds_the_decimals_that_a_person_would_write) {
    EXPECT_THAT(
        values_of(R"({"from": 0.01, "to": 0.03, "step": 0.002})"),
        ElementsAre(0.01, 0.012, 0.014, 0.016, 0.018, 0.02, 0.022, 0.024, 0.026, 0.028, 0.03));
    EXPECT_THAT(values_of(R"({"from": 0.3, "to": -0.1, "step": 0.1})"),
                ElementsAre(0.3, 0.2, 0.1, 0, -0.1));
    EXPECT_THAT(values_of(R"({"from": 0, "to": 1, "count": 4})"),
                ElementsAre(0, 1.0 / 3, 2.0 / 3, 1));
    EXPECT_THAT(values_of(R"({"from": 1e-3, "to": 10, "count": 5, "scale": "log"})"),
                ElementsAre(0.001, 0.01, 0.1, 1, 10));
    EXPECT_THAT(values_of(R"([9, {"from": 1e-30, "to": 3e-30, "count": 3}])"),
                ElementsAre(9, 1e-30, 2e-30, 3e-30));
}

TEST(range, agrees_with_the_written_decimal_for_many_steps) {
    for (const int step : {1, 3, 7, 25, 123}) {
        for (const std::string unit : {"e-1", "e-3", "e-7", "e4"}) {
            const auto text = [&](int i) { return std::to_string(i * step - 41) + unit; };
            const auto values = values_of("{\"from\": " + text(0) + ", \"to\": " + text(300) +
                                          ", \"step\": " + std::to_string(step) + unit + "}");
            ASSERT_EQ(values.size(), 301U);
            for (int i = 0; i <= 300; ++i) ASSERT_EQ(values[i], base::parse_number(text(i)));
        }
    }
}

TEST(grid, axes_multiply_in_file_order_with_trials_last) {
    const auto plan = plan_of(R"("trials": 2, "parameters": {"C": 9},
        "grid": {"B": [4, 5], "initial.V": [0.5, 1], "solver.dt": [0.1, 0.2], "a": [6, 7, 8]})");
    std::vector<std::string> names;
    for (const auto& axis : plan->layout().axes) names.push_back(axis.name);
    EXPECT_THAT(names, ElementsAre("b", "initial.v", "solver.dt", "a", "trial"));
    EXPECT_EQ(plan->layout().axes[3].unit, "mV");
    const auto task = plan->layout().task_at({1, 1, 1, 2, 0});
    EXPECT_THAT(plan->point(task).parameters, ElementsAre(8, 5, 9));
    EXPECT_THAT(plan->point(task).initial, ElementsAre(1, std::nullopt));
    EXPECT_EQ(plan->settings(task).dt, 0.2);
}

TEST(grid, a_billion_tasks_are_never_materialised) {
    const auto plan = plan_of(R"("grid": {"a": {"from": 1, "to": 1000, "step": 1},
        "b": {"from": 1, "to": 1000, "step": 1}, "c": {"from": 1, "to": 1000, "step": 1}})");
    EXPECT_THAT(plan->point(122'455'788).parameters, ElementsAre(123, 456, 789));
}

TEST(grid, groups_move_their_members_together) {
    const auto linked =
        only_axis(R"("g": {"together": {"a": [1, 2], "b": {"from": 5, "to": 6, "step": 1}}})");
    EXPECT_THAT(linked.values, ElementsAre(0, 1));
    EXPECT_THAT(linked.members.at(1).values, ElementsAre(5, 6));

    const auto cases =
        only_axis(R"("g": {"cases": {"x": {"a": 5, "initial.w": 1}, "y": {"b": 6}}})",
                  R"("parameters": {"a": 4})");
    EXPECT_THAT(cases.labels, ElementsAre("x", "y"));
    ASSERT_EQ(cases.members.size(), 2U);
    EXPECT_THAT(cases.members[0].values, ElementsAre(5, 4));
    EXPECT_THAT(cases.members[1].values, ElementsAre(2, 6));
}

TEST(grid, the_grid_outranks_parameters_which_outrank_a_set) {
    EXPECT_THAT(plan_of(R"("set": "High", "parameters": {"b": 4})")->point(0).parameters,
                ElementsAre(20, 4, 3));
    const auto swept = plan_of(R"("grid": {"set": ["low", "high"], "b": [8]})");
    EXPECT_THAT(swept->point(0).parameters, ElementsAre(10, 8, 3));
    EXPECT_THAT(swept->point(0).initial, ElementsAre(7, std::nullopt));
    EXPECT_TRUE(
        same_point(swept->point(1), plan_of(R"("set": "high", "parameters": {"b": 8})")->point(0)));

    const auto cases =
        plan_of(R"("set": "high", "grid": {"g": {"cases": {"x": {"set": "low"}, "y": {"a": 0}}}})");
    EXPECT_THAT(cases->point(0).parameters, ElementsAre(10, 2, 3));
    EXPECT_THAT(cases->point(1).parameters, ElementsAre(0, 30, 3));
}

TEST(grid, a_carried_axis_returns_and_makes_chains) {
    const auto plan = plan_of(R"("grid": {"b": [1, 2],
        "a": {"from": 1, "to": 3, "step": 1, "carry": true, "return": true}, "c": [1, 2, 3]})");
    const auto& axis = plan->layout().axes[1];
    EXPECT_THAT(axis.values, ElementsAre(1, 2, 3, 2, 1));
    EXPECT_THAT(axis.members.at(0).labels, ElementsAre("up", "up", "up", "down", "down"));
    EXPECT_EQ(plan->chains().count, 6U);
    EXPECT_EQ(plan->chains().task(4, 3), plan->layout().task_at({1, 3, 1}));
}

std::vector<results::coordinate> sampled(const std::string& method, int count, int seed = 0) {
    return only_axis(
               R"("s": {"sample": ")" + method + R"(", "count": )" + std::to_string(count) + R"(,
        "over": {"a": {"from": 0, "to": 1}, "b": {"from": 1, "to": 1e4, "scale": "log"},
                 "c": {"mean": 5, "sd": 2}, "initial.v": [1, 2, 4, 8]}})",
               "\"seed\": " + std::to_string(seed))
        .members;
}

TEST(sample, sobol_points_fill_every_cell_of_a_net) {
    const auto members = sampled("sobol", 64, 5);
    std::set<std::pair<int, int>> cells;
    for (std::size_t i = 0; i < 64; ++i) {
        cells.emplace(members[0].values[i] * 8, std::log10(members[1].values[i]) * 2);
    }
    EXPECT_EQ(cells.size(), 64U);
    EXPECT_EQ(std::count(members[3].values.begin(), members[3].values.end(), 4), 16);
}

TEST(sample, a_latin_hypercube_has_a_point_in_each_slice_of_each_distribution) {
    const auto members = sampled("latin_hypercube", 1000);
    std::set<int> uniform, normal;
    int on_diagonal = 0;
    for (std::size_t i = 0; i < 1000; ++i) {
        const auto slice = static_cast<int>(members[0].values[i] * 1000);
        const auto other =
            static_cast<int>(500 * std::erfc((5 - members[2].values[i]) / std::sqrt(8)));
        uniform.insert(slice);
        normal.insert(other);
        on_diagonal += slice == other ? 1 : 0;
    }
    EXPECT_EQ(uniform.size(), 1000U);
    EXPECT_EQ(normal.size(), 1000U);
    EXPECT_LT(on_diagonal, 10);
}

TEST(sample, random_members_are_uniform_independent_and_seeded) {
    const auto members = sampled("random", 10000);
    const auto &a = members[0].values, &c = members[2].values;
    EXPECT_NEAR(std::accumulate(a.begin(), a.end(), 0.0) / 10000, 0.5, 0.012);
    EXPECT_NEAR(std::inner_product(a.begin(), a.end(), a.begin(), 0.0) / 10000, 1.0 / 3, 0.012);
    EXPECT_NEAR(std::inner_product(a.begin(), a.end(), c.begin(), 0.0) / 10000, 2.5, 0.08);
    EXPECT_NE(sampled("random", 1, 1)[0].values[0], a[0]);
}

TEST(random_key, follows_the_values_and_not_the_grid) {
    const auto grid =
        plan_of(R"("trials": 3, "grid": {"a": [1, 5], "b": [2, 5], "initial.v": [0.5, 5]})");
    std::set<std::uint64_t> keys;
    for (results::task_id task = 0; task < 24; ++task) keys.insert(grid->point(task).random_key);
    EXPECT_EQ(keys.size(), 24U);
    EXPECT_TRUE(same_point(grid->point(0), plan_of("")->point(0)));
    EXPECT_TRUE(same_point(grid->point(17), plan_of(R"("trials": 9, "parameters": {"a": 5},
        "initial": {"v": 5})")
                                                ->point(2)));
    EXPECT_EQ(keys.count(plan_of(R"("seed": 1)")->point(0).random_key), 0U);

    const auto common = plan_of(R"("common_noise": true, "trials": 2, "grid": {"a": [1, 5]})");
    EXPECT_EQ(common->point(1).random_key, common->point(3).random_key);
    EXPECT_NE(common->point(0).random_key, common->point(1).random_key);
}

// Stores are extended by later releases, which must draw the same numbers.
TEST(random_key, and_the_samples_never_change) {
    EXPECT_EQ(plan_of(R"("seed": 3, "trials": 2)")->point(1).random_key, 14912108217043108615U);
    EXPECT_NEAR(sampled("sobol", 9)[1].values[8], 1.07219, 1e-5);
    EXPECT_NEAR(sampled("random", 9)[2].values[8], 2.08599, 1e-5);
    EXPECT_NEAR(sampled("latin_hypercube", 9)[0].values[8], 0.466928, 1e-6);
}

TEST(recipe, restores_the_same_plan_without_the_files) {
    for (
        const char* members :
        {R"("title": "é \"x\"", "description": "d", "set": "low", "precision": "single")",
         R"("grid": {"set": ["low", "high"]}, "parameters": {"b": 9}, "trials": 2, "seed": 9007199254740993)",
         R"("set": "high", "parameters": {"c": 0.1}, "initial": {"w": 2}, "figures": [], "grid":
                {"g": {"cases": {"x": {"set": "low", "c": 1}, "y": {"initial.w": 1}}}})",
         R"("solver": {"method": "dopri5", "rtol": 1e-9}, "time": {"transient": 2}, "grid":
                {"s": {"sample": "random", "count": 3, "over": {"a": {"from": 0, "to": 1}}}})"}) {
        const auto loaded = plan_of(members), restored = restore(loaded->recipe());
        EXPECT_TRUE(loaded->recipe() == restored->recipe()) << loaded->recipe().experiment;
        EXPECT_TRUE(loaded->layout() == restored->layout());
        EXPECT_EQ(loaded->figures().has_value(), restored->figures().has_value());
        EXPECT_EQ(restored->warnings(), loaded->warnings());
        for (results::task_id task = 0; task < loaded->layout().task_count(); ++task) {
            EXPECT_TRUE(same_point(loaded->point(task), restored->point(task))) << members;
        }
    }
}

TEST(overrides, have_the_effect_of_editing_the_file) {
    const std::string grid =
        R"("grid": {"A": {"from": 0, "to": 4, "step": 1}, "initial.v": {"from": 0, "to": 1, "step": 1}})";
    const auto length = [&](const std::string& argument) {
        return plan_of(grid, {argument})->layout().task_count();
    };
    EXPECT_EQ(length("grid.a.count=3"), 6U);
    EXPECT_EQ(length("grid.initial.v.step=.5"), 15U);
    EXPECT_EQ(length("grid.a=null"), 2U);
    EXPECT_EQ(length("b=[1,2,3]"), 30U);
    EXPECT_EQ(length("grid.initial.w=[1,2]"), 20U);
    EXPECT_EQ(length("initial.v=3"), 5U);
    EXPECT_EQ(length("trials=3"), 30U);

    const auto plan = plan_of(grid, {"a=2.5", "parameters.c=-1", "time.duration=500",
                                     "solver.method=euler", "title=Two words", "set=high"});
    EXPECT_THAT(plan->point(1).parameters, ElementsAre(2.5, 30, -1));
    EXPECT_EQ(plan->settings(0).duration, 500);
    EXPECT_EQ(plan->settings(0).method, model::method::euler);
    EXPECT_EQ(plan->recipe().title, "Two words");
    EXPECT_THAT(refusal([&] { length("time.duraton=5"); }),
                HasSubstr("--set time.duraton=5: time.duraton: unknown key"));
}

TEST(locate, finds_a_task_by_values_labels_members_and_direction) {
    const auto plan =
        plan_of(R"("trials": 2, "grid": {"g": {"cases": {"x, y": {"b": 1}, "z": {"b": 2}}},
        "a": {"from": 1, "to": 10, "count": 3, "scale": "log", "carry": true, "return": true}})");
    const auto& layout = plan->layout();
    EXPECT_EQ(locate(layout, {"g=x, y,A=10"}), layout.task_at({0, 2, 0}));
    EXPECT_EQ(locate(layout, {"b=2,a=3.162", "direction=down,trial=1"}), layout.task_at({1, 3, 1}));
    for (results::task_id task = 0; task < layout.task_count(); ++task) {
        EXPECT_EQ(locate(layout, {results::point_text(layout, task)}), task);
    }
    EXPECT_THAT(refusal([&] { locate(layout, {"a=1"}); }), HasSubstr("for g and direction"));
    EXPECT_THAT(refusal([&] { locate(layout, {"a=3"}); }), HasSubstr("nearest is a=3.1622"));
}

TEST(limits, and_contradictions_are_refused) {
    const std::vector<std::pair<std::string, std::string>> cases{
        {R"("grid": {"a": {"from": 0, "to": 1, "step": 1e-300}})", "limit of 10,000,000"},
        {R"("grid": {"a": {"from": -1e308, "to": 1e308, "step": 1}})", "limit of 10,000,000"},
        {R"("trials": 100000, "grid": {"a": {"from": 0, "to": 1, "count": 100000}})",
         "limit of 1,000,000,000"},
        {R"("grid": {"s": {"sample": "sobol", "count": 1e7, "over": {"a": 1, "b": 1, "c": 1, "initial.v": 1}}})",
         "limit of 30,000,000"},
        {R"("solver": {"dt": 1e-12})", "more than 1e+11 steps"},
        {R"("grid": {"solver.dt": [0.1, 0]})", "keep it above 0"},
        {R"("grid": {"a": [1, 2, 1]})", "1 is there twice"},
        {R"("grid": {"a": [1], "g": {"together": {"A": [1]}}})", "on the axis \"a\" already"},
        {R"("parameters": {"a": 1, "A": 2})", "given twice"},
        {R"("grid": {"a": {"values": [1], "carry": true}, "b": {"values": [1], "carry": true}})",
         "one axis only"},
        {R"("grid": {"initial.v": {"values": [1, 2], "carry": true}})", "carry a parameter"},
        {R"("grid": {"a": {"values": [1, 2], "return": true}})", "add \"carry\""},
        {R"("grid": {"g": {"cases": {"x": {}}}})", "changes nothing"},
        {R"("grid": {"b": {"together": {"a": [1]}}})", "give the group another"},
        {R"("grid": {"x/y": {"together": {"a": [1]}}})", "letters, digits and _"},
        {R"("grid": {"Status": {"together": {"a": [1]}}})", "the name \"status\" both"},
        {R"("grid": {"top": {"together": {"a": [1]}}})", "for an axis and for a measure"},
    };
    for (const auto& entry : cases) {
        EXPECT_THAT(refusal([&] { plan_of(entry.first); }), HasSubstr(entry.second));
    }
    EXPECT_THAT(refusal([] {
                    plan_of(R"("trials": 1e6)",
                            {R"(measure.x={"kind":"trace","of":"v","every":2e-6})"});
                }),
                HasSubstr("above the limit of 10 TB"));
    EXPECT_THAT(refusal([] {
                    plan_of(R"("grid": {"x_offset": {"together": {"a": [1]}}})",
                            {R"(measure.x={"kind":"spikes","of":"v","threshold":0})"});
                }),
                HasSubstr("\"x_offset\" both"));
}

TEST(limits, that_only_some_points_pass_give_a_warning) {
    EXPECT_THAT(plan_of(R"("grid": {"solver.dt": [0.1, 1e-12, 0.2]})")->warnings().back(),
                HasSubstr("some tasks will fail: a duration of 10 at dt 1e-12"));
}

TEST(find_experiments, passes_over_networks_and_hidden_files_but_not_broken_ones) {
    const testing::temporary_folder folder;
    std::filesystem::create_directory(folder.path() / "a");
    const auto good = folder.write("b.json", R"({"model": "m"})"),
               broken = folder.write("a/z.json", "{");
    folder.write("net.json", R"({"populations": {}})");
    folder.write(".b.json", R"({"model": "m"})");
    EXPECT_THAT(find_experiments({folder.path(), good}), ElementsAre(broken, good));
}

}  // namespace
}  // namespace neurosweep::experiment
