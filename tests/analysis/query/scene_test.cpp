#include "analysis/query/scene.hpp"

#include <gmock/gmock.h>

#include "analysis/query/made_up_results.hpp"
#include "support/errors.hpp"

namespace neurosweep::query {
namespace {

using expressions::parse;
using ::testing::DoubleEq;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsNan;

constexpr const char* one_line = R"({"at": {"cell": "a", "trial": 0}})";

struct scene_test : ::testing::Test {
    testing::made_up_results results = testing::small_results();

    array evaluated(const std::string& text, const std::string& keys = one_line) {
        data = std::make_unique<dataset>(results.layout(),
                                         std::vector<model::parameter>{{{"gain"}, 0.5}}, &results);
        const scene set = scene(*data).with(base::json::parse(keys, "keys"));
        return set.filter(set.evaluate(parse(text, "here")));
    }
    std::vector<double> values(const std::string& text, const std::string& keys = one_line) {
        return evaluated(text, keys).values;
    }
    double value(const std::string& text, const std::string& keys = one_line) {
        const auto all = values(text, keys);
        EXPECT_EQ(all.size(), 1U) << text;
        return all.at(0);
    }
    std::string refusal(const std::string& text, const std::string& keys = one_line) {
        return testing::refusal([&] { evaluated(text, keys); });
    }

private:
    std::unique_ptr<dataset> data;
};

TEST_F(scene_test, arithmetic_has_the_precedence_of_mathematics) {
    EXPECT_EQ(value("1 + 2*3^2 - 8/2/2"), 17);
    EXPECT_EQ(value("-2^2"), -4);
    EXPECT_EQ(value("2^3^2"), 512);
    EXPECT_EQ(value("2^-1 * GAIN"), 0.25);
    EXPECT_EQ(value("1 + 2 < 4 and not 1 > 2 or 0"), 1);
    EXPECT_EQ(value("3 > 2 > 1"), 1);
    EXPECT_EQ(value("max(sqrt(16), cos(pi)) + if(0)then(1)else(.5)"), 4.5);
    EXPECT_EQ(value("near(.55, .43, .12) + near(101, 100, 1%) + near(102, 100, 1%)"), 2);
}

TEST_F(scene_test, arrays_combine_by_dimension) {
    EXPECT_THAT(values("rate - 10*x", R"({"at": {"x": [1, 4]}})"),
                ElementsAre(0, 1, 1, 2, 0, 1, 1, 2));
    EXPECT_THAT(values("rate - rate[x=1]"), ElementsAre(0, 10, 20, 30));
    EXPECT_THAT(values("rate[cell='b', x=2..3]"), ElementsAre(21, 31));
    EXPECT_THAT(values("rate[x=1..3] + rate[x=3..4]"), ElementsAre(60));
    EXPECT_THAT(values("x[rate > 25]"), ElementsAre(IsNan(), IsNan(), 3, 4));
    EXPECT_THAT(values("regime == 'high'"), ElementsAre(0, 0, 1, 1));
    EXPECT_EQ(evaluated("abs(rate - 1)").about.unit, "Hz");
}

TEST_F(scene_test, a_pick_may_differ_from_point_to_point) {
    EXPECT_THAT(values("power[frequency=2*x]"), ElementsAre(2, 8, 18, 32));
    EXPECT_THAT(values("rate[x=x + 1]"), ElementsAre(20, 30, 40, IsNan()));
    EXPECT_THAT(values("sum(power[frequency=0..x] over frequency)"), ElementsAre(0, 4, 6, 24));
    EXPECT_EQ(value("rate[x=argmin(abs(rate - 29))]"), 30);
}

TEST_F(scene_test, reductions) {
    const std::map<std::string, double> expected{
        {"min", 10},    {"max", 40},   {"mean", 25},  {"median", 25}, {"sum", 100},
        {"spread", 30}, {"count", 4},  {"first", 10}, {"last", 40},   {"argmin", 1},
        {"argmax", 4},  {"slope", 10}, {"rises", 1},  {"falls", 0},   {"std", std::sqrt(125)}};
    for (const auto& [name, result] : expected) {
        EXPECT_THAT(value(name + "(rate over x)"), DoubleEq(result)) << name;
    }
    EXPECT_EQ(value("any(rate > 35) + 2*all(rate > 35) + 4*all(rate > 5)"), 5);
    EXPECT_EQ(value("mode(max(x, 2))"), 2);
    EXPECT_EQ(value("rises(max(x, 2))"), 0);
    EXPECT_THAT(values("diff(x^2)"), ElementsAre(IsNan(), 3, 5, 7));
    EXPECT_THAT(values("mean(rate over trial, x)", "{}"), ElementsAre(25.5, 26.5));
    EXPECT_THAT(values("diff(rate[x=1] over cell)", "{}"), ElementsAre(IsNan(), IsNan(), 1, 1));
}

TEST_F(scene_test, ragged_values_lie_along_item) {
    EXPECT_THAT(values("count(isi over item)"), ElementsAre(0, 1, 2, 3));
    EXPECT_THAT(values("isi.max"), ElementsAre(IsNan(), 1, 2, 3));
    EXPECT_THAT(values("isi[item=1]"), ElementsAre(IsNan(), IsNan(), 2, 2));
    EXPECT_EQ(value("sum(isi[item > 0])"), 7);
}

TEST_F(scene_test, where_let_and_table) {
    const std::string keys = R"({"at": {"cell": "a", "trial": 0, "gain": 0.5}, "where": "twice > 2",
        "let": {"twice": "2*x", "miss": "rate - paper"},
        "table": {"x": [4, 2], "paper": [38, 21], "said": ["high", "high"]}})";
    EXPECT_THAT(values("rate", keys), ElementsAre(IsNan(), 20, 30, 40));
    EXPECT_EQ(value("min(rate)", keys), 20);
    EXPECT_THAT(values("miss", keys), ElementsAre(IsNan(), -1, IsNan(), 2));
    EXPECT_THAT(values("regime == said", keys), ElementsAre(IsNan(), 0, IsNan(), 1));
}

TEST_F(scene_test, gaps_keep_their_cause) {
    results.unfinished = {
        {0, results::status::failed}, {4, results::status::pending}, {5, results::status::pending}};
    const std::string keys = R"({"at": {"cell": "a"}})";
    EXPECT_THAT(evaluated("rate + 1").gaps,
                ElementsAre(gap::failed, gap::pending, gap::none, gap::none));
    const array mean = evaluated("mean(rate over trial)", keys);
    EXPECT_THAT(mean.values, ElementsAre(11, IsNan(), 30.5, 40.5));
    EXPECT_THAT(mean.gaps, ElementsAre(gap::none, gap::pending, gap::none, gap::none));
    EXPECT_THAT(values("count(isi over item)"), ElementsAre(IsNan(), IsNan(), 2, 3));
}

TEST_F(scene_test, the_legs_of_a_turning_axis_line_up) {
    results::layout shape{{{{.name = "i", .values = {1, 2, 3, 2, 1}}}}, {{.name = "rate"}}};
    shape.axes[0].members = {{.name = "direction", .labels = {"up", "up", "up", "down", "down"}}};
    results = {shape, [](const auto&, const auto& at) { return std::vector{at[0] * at[0]}; }};
    EXPECT_THAT(values("rate[direction='up'] + rate[direction='down']", "{}"), ElementsAre(2, 8));
    EXPECT_EQ(values("rate[i=2]", "{}").size(), 2U);
    EXPECT_EQ(value("rate[i=2]", R"({"at": {"direction": "down"}})"), 4);
}

TEST_F(scene_test, mistakes_name_the_place_and_the_remedy) {
    EXPECT_THAT(refusal("1 + rtae"),
                ::testing::AllOf(HasSubstr("here: unknown name"), HasSubstr("\"rate\"?"),
                                 HasSubstr("    1 + rtae\n        ^")));
    EXPECT_THAT(refusal("rate = 1"), HasSubstr("write =="));
    EXPECT_THAT(refusal("meen(rate)"), HasSubstr("\"mean\"?"));
    EXPECT_THAT(refusal("regime == 'hihg'"), HasSubstr("\"high\"?"));
    EXPECT_THAT(refusal("rate == 'high'"), HasSubstr("compared with numbers"));
    EXPECT_THAT(refusal("mean(rate over trail)"), HasSubstr("\"trial\"?"));
    EXPECT_THAT(refusal("argmax(rate)", "{}"), HasSubstr("over NAME"));
    EXPECT_THAT(refusal("rate", R"({"at": {"cell": "c"}})"), HasSubstr("no label \"c\""));
    EXPECT_THAT(refusal("1", R"({"table": {"x": [1, 2], "p": [1]}})"), HasSubstr("1 rows"));
    EXPECT_THAT(refusal("a", R"({"let": {"a": "a + 1"}})"), HasSubstr("unknown name \"a\""));
}

TEST_F(scene_test, a_point_off_the_grid_is_unavailable) {
    EXPECT_EQ(value("rate[x=2.05]"), 20);
    EXPECT_THROW(evaluated("rate[x=2.5]"), unavailable);
    EXPECT_THROW(evaluated("rate[x=7..9]"), unavailable);
    EXPECT_THROW(evaluated("rate[gain=2]"), unavailable);
    EXPECT_THROW(evaluated("1", R"({"table": {"x": [9], "p": [1]}})"), unavailable);
}

TEST_F(scene_test, runaway_expressions_are_refused) {
    EXPECT_THAT(refusal(std::string(900, '(') + "1"), HasSubstr("nested more than 200 deep"));
    EXPECT_THAT(refusal(std::string(1'000'001, '1')), HasSubstr("1,000,000 characters"));
    std::string keys = R"({"let": {"a0": 1)";
    for (int i = 0; i < 60; ++i) {
        const std::string before = "a" + std::to_string(i);
        keys.append(",\"a").append(std::to_string(i + 1)).append("\": \"");
        keys.append(before).append("+").append(before).append("\"");
    }
    EXPECT_THAT(refusal("a60", keys + "}}"), HasSubstr("too large"));
}

TEST_F(scene_test, checking_does_not_depend_on_the_size_of_the_grid) {
    results::layout shape{{}, {{.name = "rate"}}};
    for (const char* name : {"a", "b", "c"}) {
        shape.axes.push_back({{.name = name, .values = std::vector<double>(10'000)}});
    }
    const dataset unrun(shape, {}, nullptr);
    EXPECT_EQ(scene(unrun).evaluate(parse("rate", "")).values.size(), 8U);
    const dataset finished(shape, {}, &results);
    EXPECT_THROW(scene(finished).evaluate(parse("rate", "")), unavailable);
}

}  // namespace
}  // namespace neurosweep::query
