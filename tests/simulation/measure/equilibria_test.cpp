#include <gtest/gtest.h>

#include "model/ode/parse.hpp"
#include "simulation/measure/constructed.hpp"

namespace neurosweep::testing {
namespace {

TEST(equilibria, become_fields_without_a_simulation) {
    const model::system system = model::parse("par r=4\ny'=-x-y\nx'=x*(r-x^2)\nk'=0\ninit k=7\n");
    constructed run(1, 0.1);
    run.system = &system;
    run.parameter("r", 4);
    const std::string text = R"({"e": {"kind": "equilibria", "of": ["x", "k"]},
        "right": {"kind": "equilibria", "range": {"x": [1, 5]}},
        "top": {"kind": "formula", "formula": "e_x.max"}})";
    EXPECT_FALSE(run.parse(text)->needs_simulation());
    EXPECT_TRUE(run.parse(run.parse(text)->resolved().dump())->fields() ==
                run.parse(text)->fields());
    auto got = run.measure(text);
    const values_by_name expected = {
        {"e", {3}},         {"e_stable", {2}},     {"e_x", {-2, 0, 2}},
        {"e_k", {7, 7, 7}}, {"e_type", {0, 2, 0}}, {"e_growth", {-1, 4, -1}},
        {"top", {2}},       {"right_y", {-2}},     {"e_real", {-1, -8, 4, -1, -1, -8}}};
    for (const auto& [name, values] : expected) {
        ASSERT_EQ(got[name].size(), values.size()) << name;
        for (std::size_t i = 0; i < values.size(); ++i) {
            EXPECT_NEAR(got[name][i], values[i], 1e-12) << name;
        }
    }
}

}  // namespace
}  // namespace neurosweep::testing
