#include "simulation/dynamics/equilibria.hpp"

#include <cmath>
#include <numbers>

#include <gtest/gtest.h>

#include "model/ode/parse.hpp"
#include "simulation/dynamics/steady_state.hpp"

namespace neurosweep::testing {
namespace {

using dynamics::equilibrium_type;

std::vector<dynamics::equilibrium> equilibria_of(const std::string& text,
                                                 const std::vector<double>& parameters = {}) {
    return dynamics::equilibrium_finder(model::parse(text)).find(parameters);
}

TEST(equilibria, have_the_types_and_eigenvalues_of_linear_systems) {
    const std::string text = "par a=0,b=0,c=0,d=0\nx'=a*(x-1)+b*(y-2)\ny'=c*(x-1)+d*(y-2)\n";
    struct example {
        std::vector<double> matrix;
        equilibrium_type type;
        std::complex<double> leading;
    };
    for (const auto& next :
         std::vector<example>{{{-1, 1, 0, -2}, equilibrium_type::stable_node, -1},
                              {{-1, -3, 3, -1}, equilibrium_type::stable_focus, {-1, 3}},
                              {{0, 2, 2, 0}, equilibrium_type::saddle, 2},
                              {{1, 0, 5, 2}, equilibrium_type::unstable_node, 2},
                              {{1, -1, 4, 1}, equilibrium_type::unstable_focus, {1, 2}},
                              {{0, 1, -1, 0}, equilibrium_type::marginal, {0, 1}}}) {
        const auto found = equilibria_of(text, next.matrix);
        ASSERT_EQ(found.size(), 1U);
        EXPECT_NEAR(found[0].state[0], 1, 1e-12);
        EXPECT_NEAR(found[0].state[1], 2, 1e-12);
        EXPECT_EQ(found[0].type, next.type);
        EXPECT_LT(std::abs(found[0].eigenvalues[0] - next.leading), 1e-12);
    }
}

TEST(equilibria, are_all_found) {
    EXPECT_EQ(equilibria_of("x'=x-x^3\ny'=y-y^3\n").size(), 9U);
    EXPECT_EQ(equilibria_of("x'=10*(y-x)\ny'=x*(28-z)-y\nz'=x*y-8*z/3\ninit x=1\n").size(), 3U);
    EXPECT_EQ(equilibria_of("x'=1+x^2\n").size(), 0U);
    EXPECT_EQ(equilibria_of("x'=exp(-x)\n").size(), 0U);
    EXPECT_EQ(equilibria_of("x'=1\ny'=-y\n").size(), 0U);
    // A line of steady states is given once.
    EXPECT_EQ(equilibria_of("x'=y-x\ny'=x-y\ninit x=1\n").size(), 1U);
}

TEST(equilibria, merge_at_the_saddle_node_of_a_neuron) {
    const dynamics::equilibrium_finder finder(model::parse(
        "par i=0\ns(v,h,k)=1/(1+exp((h-v)/k))\n"
        "v'=i-8*(v+80)-20*s(v,-20,15)*(v-60)-10*n*(v+90)\nn'=s(v,-25,5)-n\ninit v=-70\n"));
    for (const double current : {-50.0, 0.0, 4.5, 4.5128}) {
        const auto found = finder.find(std::vector{current});
        ASSERT_EQ(found.size(), 3U) << current;
        EXPECT_EQ(found[0].type, equilibrium_type::stable_node);
        EXPECT_EQ(found[1].type, equilibrium_type::saddle);
    }
    EXPECT_EQ(finder.find(std::vector{4.5135}).size(), 1U);
}

TEST(equilibria, are_found_between_two_starts_that_both_miss_them) {
    const dynamics::equilibrium_finder finder(
        model::parse("par i=0\ns(v,h,k)=(1+tanh((v-h)/k))/2\n"
                     "v'=(i-4*s(v,-1.2,18)*(v-120)-8*w*(v+84)-2*(v+60))/20\n"
                     "w'=(s(v,12,17.4)-w)*cosh((v-12)/34.8)/15\ninit v=-60\n"));
    // The class 1 set of Morris and Lecar, whose saddle-node lies just below 40.
    for (int current = 0; current <= 60; ++current) {
        EXPECT_EQ(finder.find(std::vector<double>(1, current)).size(), current < 40 ? 3U : 1U)
            << current;
    }
}

TEST(equilibria, lose_stability_with_the_delay_as_theory_says) {
    // x' = -x(t - lag) has the roots +-i at a lag of pi/2, and at 1 the roots W(-1) of Lambert.
    const std::string text = "par lag=1\nx'=-delay(x,lag)\n@ delay=10\n";
    const auto leading = [&](double lag) {
        return equilibria_of(text, {lag}).at(0).eigenvalues[0];
    };
    EXPECT_LT(std::abs(leading(0) + 1.0), 1e-12);
    EXPECT_LT(std::abs(leading(1) - std::complex(-0.3181315052047641, 1.3372357014306895)), 1e-9);
    EXPECT_LT(std::abs(leading(std::numbers::pi / 2) - std::complex(0.0, 1.0)), 1e-9);

    const auto roots = equilibria_of("x'=-x-2*delay(y,3)\ny'=delay(x,0.7)-y\n").at(0).eigenvalues;
    EXPECT_LT(std::abs(std::pow(roots[0] + 1.0, 2) + 2.0 * std::exp(-3.7 * roots[0])), 1e-9);
    EXPECT_GT(roots[0].real(), 0);
}

TEST(steady_states, follow_the_guess_and_survive_a_fold) {
    const dynamics::steady_state_solver solver(
        model::parse("par i=0\nwiener w\nx'=i+delay(x,1)-x^3+w\n"));
    const auto from = [&](double current, double guess) {
        return solver.nearest(std::vector{current}, std::vector{guess}).value().at(0);
    };
    EXPECT_NEAR(from(0, -0.8), -1, 1e-12);
    EXPECT_NEAR(from(0, 0.1), 0, 1e-12);
    EXPECT_NEAR(from(6, -1), 2, 1e-12);
    EXPECT_FALSE(
        dynamics::steady_state_solver(model::parse("x'=1+x^2\n")).nearest({}, std::vector{0.0}));
}

}  // namespace
}  // namespace neurosweep::testing
