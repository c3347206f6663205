// The same model in other units must have the same equilibria.

#include <cmath>
#include <random>
#include <regex>

#include <fmt/format.h>
#include <gtest/gtest.h>

#include "model/ode/parse.hpp"
#include "simulation/dynamics/equilibria.hpp"
#include "simulation/dynamics/steady_state.hpp"

namespace neurosweep::testing {
namespace {

/// Its variables are X0, X1..., and D0 is X0 one unit of time ago.
struct unit_free_model {
    std::string name;
    std::vector<std::string> rates;
    std::vector<double> initial;
    std::size_t equilibria = 0;
    std::vector<dynamics::equilibrium_search::range> ranges;

    /// Each variable, and time, is multiplied by its factor.
    model::system in_units(const std::vector<double>& factors, double time) const {
        std::string text = fmt::format("@ delay={}\n", 2 * time);
        for (std::size_t i = 0; i < rates.size(); ++i) {
            std::string rate = std::regex_replace(rates[i], std::regex("X(\\d)"), "(x$1/unit$1)");
            rate = std::regex_replace(rate, std::regex("D0"),
                                      fmt::format("(delay(x0,{})/unit0)", time));
            text += fmt::format("number unit{0}={1}\nx{0}'={2}*({3})\ninit x{0}={4}\n", i,
                                factors[i], factors[i] / time, rate, initial[i] * factors[i]);
        }
        return model::parse(text);
    }

    std::vector<dynamics::equilibrium> find(const std::vector<double>& factors, double time) const {
        dynamics::equilibrium_search search{ranges};
        for (auto& range : search.ranges) {
            range.low *= factors[range.variable];
            range.high *= factors[range.variable];
        }
        return dynamics::equilibrium_finder(in_units(factors, time), search).find({});
    }
};

const std::vector<std::string> morris_lecar_rates = {
    "(39.9-2*(1+tanh((X0+1.2)/18))*(X0-120)-8*X1*(X0+84)-2*(X0+60))/20",
    "((1+tanh((X0-12)/17.4))/2-X1)*cosh((X0-12)/34.8)/15"};
const std::vector<std::string> cubic_rate = {"-(X0-1)*(X0-3)*(X0-6)"};

const std::vector<unit_free_model> unit_free_models = {
    {"cubic", cubic_rate, {2}, 3},
    {"cubic_from_zero", cubic_rate, {0}, 3},
    {"cubic_from_far_away", cubic_rate, {1e5}, 3},
    {"cubic_in_a_wide_range", cubic_rate, {0}, 3, {{0, 0, 1e9}}},
    {"cubic_on_the_ends_of_its_range", {"(X0-0.1)*(X0^2-0.49)"}, {0}, 2, {{0, 0.1, 0.7}}},
    {"pitchfork_from_its_root", {"X0-X0^3"}, {0}, 3},
    {"pitchfork_from_a_tiny_value", {"X0-X0^3"}, {1e-12}, 3},
    {"logistic_with_a_tiny_term", {"1e-16+X0*(1-X0)"}, {0}, 2},
    {"just_past_a_fold", {"1e-6+(X0-1)^2"}, {0}, 0},
    {"just_before_a_fold", {"-1e-8+(X0-1)^2"}, {0}, 2},
    {"no_root", {"1", "-X1"}, {0, 0}, 0},
    {"lorenz", {"10*(X1-X0)", "X0*(28-X2)-X1", "X0*X1-8*X2/3"}, {0, 0, 0}, 3},
    {"predator_and_prey", {"X0*(2-X1)", "X1*(X0-3)"}, {0, 0}, 2},
    {"centre", {"X1", "X2-2*X0", "X3", "X0-3*X2"}, {1, 0, 0, 0}, 1},
    {"morris_lecar", morris_lecar_rates, {-60, 0}, 3},
    {"morris_lecar_from_zero", morris_lecar_rates, {0, 0}, 3},
    {"calcium_switch", {"0.02+X1^4/(0.06+X1^4)-X0", "X2-X1", "3*(X0-X2)"}, {0, 0, 0}, 3},
    {"delayed", {"-X0+2*tanh(X1)", "3*D0-X1-X0"}, {0, 0}, 3},
    {"delayed_and_unstable", {"-X0-X1", "9*(D0-X1)+30*D0"}, {0, 0}, 1},
};

class any_units : public ::testing::TestWithParam<unit_free_model> {};

TEST_P(any_units, give_the_same_equilibria) {
    const unit_free_model& model = GetParam();
    std::vector<double> factors(model.rates.size(), 1);
    const auto expected = model.find(factors, 1);
    ASSERT_EQ(expected.size(), model.equilibria);

    std::mt19937 random(1);
    const auto any_factor = [&] {
        return std::pow(10, static_cast<double>(random() % 1801) / 100 - 9);
    };
    for (int trial = 0; trial < 7; ++trial) {
        // The first four are the extremes: all small, all large, and alternating both ways.
        for (std::size_t i = 0; i < factors.size(); ++i) {
            const bool small = (trial + (trial < 2 ? 0 : i)) % 2 == 0;
            factors[i] = trial < 4 ? (small ? 1e-9 : 1e9) : any_factor();
        }
        const double time = trial < 4 ? (trial % 3 == 0 ? 1e9 : 1e-9) : any_factor();
        SCOPED_TRACE(::testing::PrintToString(factors) + fmt::format(", time {}", time));
        const auto found = model.find(factors, time);
        ASSERT_EQ(found.size(), expected.size());
        for (std::size_t k = 0; k < found.size(); ++k) {
            EXPECT_EQ(found[k].type, expected[k].type);
            for (std::size_t i = 0; i < factors.size(); ++i) {
                const double value = expected[k].state[i];
                EXPECT_NEAR(found[k].state[i] / factors[i], value, 1e-10 * (1 + std::abs(value)));
                const auto root = expected[k].eigenvalues[i];
                EXPECT_LT(std::abs(found[k].eigenvalues[i] * time - root),
                          1e-9 * (1 + std::abs(root)));
            }
        }
    }
}

INSTANTIATE_TEST_SUITE_P(equilibria, any_units, ::testing::ValuesIn(unit_free_models),
                         [](const auto& test) { return test.param.name; });

TEST(equilibria, in_moles_per_litre_are_told_apart) {
    const model::system system = model::parse("x'=-1e18*(x-1e-9)*(x-3e-9)*(x-6e-9)\ninit x=2e-9\n");
    const auto found = dynamics::equilibrium_finder(system, {{{0, 0, 1e-8}}}).find({});
    ASSERT_EQ(found.size(), 3U);
    const std::array states{1e-9, 3e-9, 6e-9};
    const std::array slopes{-10.0, 6.0, -15.0};
    for (std::size_t i = 0; i < found.size(); ++i) {
        EXPECT_NEAR(found[i].state[0], states[i], 1e-22);
        EXPECT_NEAR(found[i].eigenvalues[0].real(), slopes[i], 1e-12);
    }
}

TEST(equilibria, on_a_line_are_one_marginal_point_in_any_units) {
    const unit_free_model scheme{
        "", {"0.7*X1-0.3*X0", "0.3*X0-0.7*X1-1.1*X1+0.13*X2", "1.1*X1-0.13*X2"}, {1, 0, 0}};
    for (const std::vector<double>& factors :
         {std::vector{1.0, 1.0, 1.0}, {1e-9, 1e-9, 1e-9}, {1e9, 1e9, 1e9}, {1e9, 3.0, 1e-9}}) {
        const auto found = scheme.find(factors, 1);
        ASSERT_EQ(found.size(), 1U) << factors[0];
        EXPECT_EQ(found[0].type, dynamics::equilibrium_type::marginal) << factors[0];
    }
}

TEST(steady_states, are_as_accurate_in_any_units) {
    const unit_free_model cubic{"", cubic_rate, {0}};
    const unit_free_model none{"", {"1+X0^2"}, {0}};
    for (const double factor : {1e-15, 1e-9, 1.0, 1e9}) {
        const dynamics::steady_state_solver solver(cubic.in_units({factor}, 1));
        EXPECT_NEAR(solver.nearest({}, std::vector{9 * factor}).value()[0] / factor, 6, 1e-12);
        EXPECT_FALSE(dynamics::steady_state_solver(none.in_units({factor}, 1))
                         .nearest({}, std::vector{0.3 * factor}));
    }
}

}  // namespace
}  // namespace neurosweep::testing
