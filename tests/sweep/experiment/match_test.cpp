#include <gmock/gmock.h>

#include <algorithm>
#include <random>
#include <set>

#include "base/util/text.hpp"
#include "sweep/experiment/plans.hpp"

namespace neurosweep::experiment {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;

/// Every stored task must land on a task of its own, with the same values and the same past.
void expect_extension(const std::string& before, const std::string& after) {
    SCOPED_TRACE(before + " -> " + after);
    const auto stored = restore(plan_of(before)->recipe()), wanted = plan_of(after);
    const auto moved = match_tasks(*stored, *wanted);
    const chains old_order = stored->chains(), new_order = wanted->chains();
    std::set<results::task_id> places;
    for (results::task_id chain = 0; chain < old_order.count; ++chain) {
        const auto new_chain = new_order.chain_of(moved(old_order.task(chain, 0)));
        for (results::task_id link = 0; link < old_order.length; ++link) {
            const auto task = old_order.task(chain, link);
            ASSERT_EQ(moved(task), new_order.task(new_chain, link));
            ASSERT_TRUE(same_point(stored->point(task), wanted->point(moved(task))));
            ASSERT_EQ(stored->settings(task).dt, wanted->settings(moved(task)).dt);
            places.insert(moved(task));
        }
    }
    EXPECT_EQ(places.size(), stored->layout().task_count());
}

std::string refused(const plan& stored, const plan& wanted) {
    return testing::refusal([&] { match_tasks(stored, wanted); });
}

std::string grid_of(const std::string& axes) {
    return R"("grid": {)" + axes + "}";
}

std::string sample_of(const std::string& method, int count) {
    return grid_of(R"("s": {"sample": ")" + method + R"(", "count": )" + std::to_string(count) +
                   R"(, "over": {"a": {"from": 0, "to": 1}, "b": [1, 2]}})");
}

TEST(match_tasks, extends_by_value) {
    const std::vector<std::pair<std::string, std::string>> grids{
        {R"("a": [1, 2, 3], "b": [4, 5])", R"("b": [5, 9, 4], "a": [0, 1, 1.5, 2, 3])"},
        {R"("a": {"from": 0, "to": 1, "count": 4})", R"("a": {"from": -2, "to": 10, "count": 73})"},
        {R"("a": {"from": 1, "to": 50, "count": 32, "scale": "log"})",
         R"("a": {"from": 1, "to": 50, "count": 63, "scale": "log"})"},
        {"", R"("a": [0, 1], "initial.v": [0.5, 1], "solver.dt": [0.2, 0.1])"},
        {R"("a": [1], "b": [1, 2])", R"("b": [1, 2])"},
        {R"("set": ["high"])", R"("set": ["low", "high"])"},
        {R"("g": {"cases": {"x": {"a": 5}, "same": {"a": 5}}})",
         R"("h": {"cases": {"new": {"initial.w": 1}, "p": {"a": 5}, "q": {"a": 5}}})"},
        {R"("g": {"together": {"a": [1, 2], "b": [3, 4]}})", R"("a": [1, 2], "b": [3, 4])"},
        {R"("a": [1, 2], "b": [3, 4])",
         R"("g": {"together": {"a": [2, 1, 2, 1], "b": [3, 3, 4, 4]}})"},
        {R"("a": {"values": [1, 2], "carry": true}, "b": [1])",
         R"("b": [0, 1], "a": {"values": [1, 2, 3], "carry": true, "return": true})"},
        {R"("b": [1, 2])", R"("a": {"values": [1, 2], "carry": true}, "b": [1, 2])"},
    };
    for (const auto& [before, after] : grids) expect_extension(grid_of(before), grid_of(after));
    expect_extension("", R"("trials": 3, "title": "t", "description": "d", "claims": [])");
    expect_extension(R"("trials": 2, "grid": {"a": [1, 2]})",
                     R"("trials": 5, "grid": {"a": [2, 1]})");
    expect_extension(sample_of("sobol", 10), sample_of("sobol", 33));
    expect_extension(sample_of("random", 10), sample_of("random", 33));
}

TEST(match_tasks, extends_any_grid_to_any_shuffled_superset) {
    std::mt19937 random(1);
    for (int round = 0; round < 40; ++round) {
        std::vector<std::string> before, after;
        for (const std::string name : {"a", "b", "c", "initial.w"}) {
            std::vector<std::string> values{"-1", "0", "0.1", "2", "3"};
            std::shuffle(values.begin(), values.end(), random);
            values.resize(1 + random() % 5);
            const auto kept = std::span(values).first(1 + random() % values.size());
            before.push_back('"' + name + "\": [" + base::join(kept, ", ") + "]");
            std::shuffle(values.begin(), values.end(), random);
            after.push_back('"' + name + "\": [" + base::join(values, ", ") + "]");
        }
        std::shuffle(after.begin(), after.end(), random);
        expect_extension(grid_of(base::join(before, ",")), grid_of(base::join(after, ",")));
    }
}

TEST(match_tasks, refuses_what_would_drop_or_change_a_result) {
    const std::string carried = grid_of(R"("a": {"values": [1, 2, 3], "carry": true})");
    const std::vector<std::array<std::string, 3>> cases{
        {grid_of(R"("a": [1, 2, 3])"), grid_of(R"("a": [1, 3, 4])"),
         "has a = 2, which the grid now lacks"},
        {grid_of(R"("a": [1, 2])"), "", "a was swept and is now 1"},
        {"", grid_of(R"("a": [2, 3])"), "has a = 1"},
        {"", R"("parameters": {"a": 2, "b": 1})", "a was 1 and is now 2; b was 2 and is now 1"},
        {"", R"("initial": {"w": 2})", "initial.w was the model's own and is now 2"},
        {R"("trials": 3)", R"("trials": 2)", "has 3 trials"},
        {R"("trials": 3)", "", "has 3 trials"},
        {"", R"("seed": 1)", "seed was 0 and is now 1"},
        {"", R"("common_noise": true)", "common_noise was false"},
        {"", R"("from_equilibrium": true)", "from_equilibrium was false"},
        {"", R"("precision": "single")", "precision was \"double\""},
        {"", R"("time": {"transient": 1})", "time.transient was 0 and is now 1"},
        {"", R"("solver": {"dt": 0.05})", "solver.dt was 0.1 and is now 0.05"},
        {"", R"("solver": {"method": "heun"})", "solver.method was \"rk4\""},
        {sample_of("latin_hypercube", 4), sample_of("latin_hypercube", 5), "now lacks"},
        {carried, grid_of(R"("a": [1, 2, 3])"), "carried"},
        {grid_of(R"("a": [1, 2, 3])"), carried, "carried"},
        {carried, grid_of(R"("a": {"values": [0, 1, 2, 3], "carry": true})"), "at its end"},
        {carried, grid_of(R"("a": {"values": [1, 2], "carry": true})"), "at its end"},
        {carried, grid_of(R"("a": [1, 2, 3], "b": {"values": [2], "carry": true})"), "carried"},
        {grid_of(R"("g": {"together": {"a": [1, 1], "b": [2, 2]}})"),
         grid_of(R"("a": [1], "b": [2])"), "more than once"},
    };
    for (const auto& [before, after, difference] : cases) {
        EXPECT_THAT(refused(*plan_of(before), *plan_of(after)),
                    AllOf(HasSubstr(difference), HasSubstr("another store with -o")));
    }
}

TEST(match_tasks, compares_measures_and_models_but_not_their_words) {
    const auto stored = plan_of("");
    EXPECT_THAT(refused(*stored, *plan_of("", {"measure.top.of=w"})),
                HasSubstr("measure.top.of was \"v\""));
    EXPECT_THAT(refused(*stored, *plan_of("", {R"(measure.low={"kind": "min", "of": "v"})"})),
                HasSubstr("measure.low is new"));
    EXPECT_EQ(refused(*stored, *plan_of("", {"measure.top.description=peak"})), "(accepted)");

    const std::string low = R"("low": {"kind": "min", "of": "v"})",
                      end = R"("end": {"kind": "final", "of": "v"})";
    EXPECT_EQ(refused(*plan_of("", {"measure={" + low + "," + end + "}"}),
                      *plan_of("", {"measure={" + end + "," + low + "}"})),
              "(accepted)");

    const auto edited = [&](const std::string& from, const std::string& to) {
        std::string model(cell);
        return refused(*stored, *plan_of("", {}, model.replace(model.find(from), from.size(), to)));
    };
    EXPECT_THAT(edited("a-v", "a-2*v"), HasSubstr("cell.ode has changed, first at: v'=a-2*v"));
    EXPECT_THAT(edited("t [ms]", "t [s]"), HasSubstr("unit of time"));
    EXPECT_EQ(edited("the first\n", "renamed\n\n# A remark\n"), "(accepted)");
}

}  // namespace
}  // namespace neurosweep::experiment
