#include "sweep/experiment/corrections.hpp"

#include <gmock/gmock.h>

#include "base/util/install.hpp"
#include "support/experiments.hpp"

namespace neurosweep::experiment {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

TEST(corrections, leave_the_headline_sweep_alone) {
    EXPECT_THAT(corrections(*load(base::data_folder() / "experiments/autapse/delay_tau.json")),
                IsEmpty());
}

TEST(corrections, name_what_applies_and_nothing_else) {
    const auto measuring = [](const std::string& keys) {
        return R"("measure": {"m": {"kind": )" + keys + "}}";
    };
    const auto formula = [](const std::string& text) {
        return R"("measure": {"n": {"kind": "final", "of": "v"},
                              "m": {"kind": "formula", "formula": ")" +
               text + R"("}})";
    };
    const std::string end = measuring(R"("final", "of": "v")");
    const std::string count = measuring(R"("count", "of": "v", "threshold": 1)");
    const std::string episodes = measuring(R"("episodes", "of": "v", "threshold": 0.5)");
    const std::string up = R"(, "grid": {"p": {"values": [0, 1], "carry": true}})";
    const std::string back = R"(, "grid": {"p": {"values": [0, 1, 0], "carry": true}})";
    const std::string adaptive = R"(, "solver": {"method": "dopri5"})";
    const std::string plain = "v'=2-v\n", noisy = "wiener w\nv'=w\n", delayed = "v'=delay(v,1)\n";
    const std::string reset = "global 1 v-1 {v=0}\n", pulse = "s'=1\nv'=heav(s-5)\n";

    const std::vector<std::array<std::string, 3>> cases{
        {noisy, end + back, "noise along"},
        {noisy, end + up + R"(, "common_noise": true)", "noise along"},
        {noisy, end + up, ""},
        {"!g=ran(1)\nv'=g\n", end + up, "random parameters"},
        {"v'=1\nv(0)=ran(1)\n", end + back, ""},
        {delayed, end + up, "delays along"},
        {delayed, end, ""},
        {"v'=2-cos(v)\n", end + adaptive, "over a phase"},
        {"v'=delay(v,p)\n", end + R"(, "grid": {"p": [0, 0.001, 1]})", "shorter than the step"},
        {"v'=delay(v,p)\n", end + R"(, "grid": {"p": [0, 1]})", ""},
        {plain + "u'=-u\nglobal 1 u-1 {v=v+2}\n" + reset, count, "set off"},
        {plain + reset, count + back, ""},
        {delayed + reset, end, "model that jumps"},
        {pulse, end + adaptive, "over a switch"},
        {pulse, end, ""},
        {"v'=heav(t-5)\n", end + adaptive, ""},
        {plain + "aux s=sin(t)\n", measuring(R"("mean", "of": "s")") + adaptive, "measured aux"},
        {plain, measuring(R"("max", "of": "v")") + adaptive, "min and max"},
        {plain + reset, episodes, "episodes"},
        {plain, episodes, ""},
        {"v'=u-v\nu'=0\nglobal 1 sin(t) {u=1-u}\n", episodes, ""},
        {"v'=0.1\n" + reset, count, "edge of a window"},
        {plain, formula("10 < n <= 100"), "comparisons in"},
        {plain, formula("min (n, 7)"), "NaN in"},
        {plain, formula("2*n + p"), ""},
        {plain, measuring(R"("equilibria", "range": {"v": [0, 1e-8]})"), "units"},
        {plain, measuring(R"("equilibria", "range": {"v": [0, 10]})"), ""},
    };
    for (const auto& [model, members, phrase] : cases) {
        const auto found = corrections(*testing::load_experiment("par p=0\n" + model, members));
        if (phrase.empty()) {
            EXPECT_THAT(found, IsEmpty()) << model << members;
        } else {
            EXPECT_THAT(found, ElementsAre(HasSubstr(phrase))) << model << members;
        }
    }
}

TEST(corrections, know_networks) {
    const auto found = [](const std::string& add_to, const std::string& grid,
                          const std::string& weight = "p") {
        const auto loaded = testing::load_network_experiment(
            "v'=g-v\ng'=-g\nglobal 1 v-1 {v=0}\n",
            R"({"parameters": {"p": 1}, "inputs": {"x": {"size": 2, "rate": 1, "noise": "p"}},
                "populations": {"a": {"model": "cell.ode", "size": 2,
                                      "spike": {"of": "v", "threshold": 1}}},
                "projections": [{"from": "x", "to": "a", "rule": "one_to_one", "weight": ")" +
                weight + R"(",
                                 "add_to": ")" +
                add_to + R"("}]})",
            R"("measure": {"rate": {"kind": "rate", "of": "a"}}, "grid": {"p": )" + grid + "}");
        return corrections(*restore(loaded->recipe()));
    };
    EXPECT_THAT(found("g", "[0.5, 1]"), IsEmpty());
    EXPECT_THAT(found("g", "[0.5, 0, 1]"), ElementsAre("periodic inputs"));
    EXPECT_THAT(found("g", "[1]", "0 < target < 5"), ElementsAre("comparisons in formulas"));
    EXPECT_THAT(found("v", "[1]"), ElementsAre(HasSubstr("edge")));
    EXPECT_THAT(found("g", R"({"values": [0.5, 1], "carry": true})"),
                ElementsAre("a network along a carried axis"));
}

}  // namespace
}  // namespace neurosweep::experiment
