#include <gmock/gmock.h>

#include "simulation/measure/expression.hpp"
#include "support/errors.hpp"

namespace neurosweep::measure {
namespace {

struct formula_of_a_task : ::testing::Test {
    const std::vector<model::parameter> parameters{{{"drive"}, 0}, {{"n"}, 0}};
    const std::vector<results::field> fields{
        {.name = "n"},
        {.name = "isi", .ragged = true},
        {.name = "power", .trailing = {{.name = "frequency", .values = {0, 2, 4, 6}}}},
        {.name = "regime", .categories = {"low", "high"}},
        {.name = "other", .categories = {"high", "low"}}};

    expression bound(const std::string& text) {
        expression made(base::json::parse('"' + text + '"', "test.json"));
        read = made.bind({parameters, fields});
        return made;
    }
    double value(const std::string& text) {
        const std::vector<std::vector<double>> values{{4}, {5, 30, 6, 21}, {1, 3, 9, 2}, {1}, {0}};
        return bound(text)(std::vector{2.0, 99.0}, values);
    }

    std::vector<std::size_t> read;
};

TEST_F(formula_of_a_task, reduces_and_selects_from_its_lists) {
    const std::pair<const char*, double> cases[] = {{"n * drive", 8},
                                                    {"isi.max - MIN(isi)", 25},
                                                    {"isi.median", 13.5},
                                                    {"n.count", 1},
                                                    {"mean(isi > 20)", 0.5},
                                                    {"count(isi[isi > 5*n])", 2},
                                                    {"isi[item=1] + n", 34},
                                                    {"max(diff(isi))", 25},
                                                    {"argmax(power)", 4},
                                                    {"max(frequency)", 6},
                                                    {"power[frequency=2*drive]", 9},
                                                    {"isnan(power[frequency=9*drive])", 1},
                                                    {"isnan(isi[item=-n])", 1},
                                                    {"sum(power[frequency=0..drive])", 4},
                                                    {"regime == 'high' and not regime == 'low'", 1},
                                                    {"regime == other", 1}};
    for (const auto& [text, expected] : cases) EXPECT_EQ(value(text), expected) << text;
}

TEST_F(formula_of_a_task, says_which_fields_it_reads) {
    bound("std(isi) / power.mean + isi[item=n]");
    EXPECT_THAT(read, ::testing::UnorderedElementsAre(0, 1, 2));
}

TEST_F(formula_of_a_task, cannot_reach_other_tasks_or_give_many_values) {
    const std::pair<const char*, const char*> cases[] = {
        {"n / max(n)", "a formula sees one task"},
        {"mean(isi over trial)", "a formula sees one task"},
        {"n - n[drive=0]", "a formula sees one task"},
        {"isi / 2", "many values, along item"},
        {"power[frequency=70]", "the nearest is 6"},
        {"regime == 'hihg'", "did you mean \"high\"?"},
        {"n == 'high'", "compared with numbers"},
        {"1 + regme", "did you mean \"regime\"?\n    1 + regme\n        ^"}};
    for (const auto& each : cases) {
        EXPECT_THAT(testing::refusal([&] { bound(each.first); }),
                    ::testing::HasSubstr(each.second));
    }
}

}  // namespace
}  // namespace neurosweep::measure
