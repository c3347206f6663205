#include <gmock/gmock.h>

#include <cmath>
#include <numbers>
#include <numeric>
#include <set>

#include "simulation/simulate/rig.hpp"

namespace neurosweep::simulate {
namespace {

using model::method;

/// x is an Ornstein-Uhlenbeck process of variance sigma^2 tau / 2.
const char* const noisy = R"(
par tau=2, sigma=3
!fixed=ran(1)
wiener w
x'=-x/tau+sigma*w
clock'=1
held'=0
global 1 clock-1 {clock=0; held=ran(1)}
aux gauss=normal(0,1)
aux flat=ran(1)
aux once=fixed
)";

point keyed(const rig& test, std::uint64_t key) {
    point result = test.at();
    result.random_key = key;
    return result;
}

template <typename Function>
double average(const std::vector<double>& values, Function of) {
    double sum = 0;
    for (const double value : values) sum += of(value);
    return sum / static_cast<double>(values.size());
}

TEST(noise, the_ornstein_uhlenbeck_variance_does_not_depend_on_the_step) {
    for (const method how : {method::euler, method::heun, method::rk4}) {
        for (const double dt : {0.04, 0.01}) {
            rig test(noisy, how, dt, 2000);
            test.run.transient = 20;
            test.observed.summaries = {"x"};
            std::vector<point> trials;
            for (std::uint64_t key = 0; key < 32; ++key) trials.push_back(keyed(test, key));
            double variance = 0;
            for (const outcome& trial : test(trials)) {
                const summary& x = trial.summaries.at(0);
                variance += (x.std * x.std + x.mean * x.mean) / 32;
            }
            EXPECT_NEAR(variance / 9, 1, 0.04) << dt;
        }
    }
}

TEST(noise, draws_follow_their_laws_and_are_uncorrelated) {
    rig test(noisy, method::euler, 0.5, 1e5);
    const std::vector<double> a = test.sample("gauss", 0.5, keyed(test, 1));
    const std::vector<double> b = test.sample("gauss", 0.5, keyed(test, 2));
    const std::vector<double> u = test.sample("flat", 0.5, keyed(test, 1));
    const auto count = static_cast<double>(a.size());
    const double four_sigma = 4 / std::sqrt(count);
    for (const double level : {-3.0, -1.5, -0.5, 0.0, 0.3, 1.0, 2.5}) {
        const double share = std::erfc(-level / std::numbers::sqrt2) / 2;
        EXPECT_NEAR(average(a, [&](double x) { return x < level; }), share,
                    four_sigma * std::sqrt(share * (1 - share)));
    }
    EXPECT_NEAR(average(a, [](double x) { return x * x; }), 1, four_sigma * std::numbers::sqrt2);
    EXPECT_NEAR(average(u, [](double x) { return x < 0.2; }), 0.2, four_sigma * 0.4);
    EXPECT_NEAR(std::inner_product(a.begin(), a.end(), b.begin(), 0.0) / count, 0, four_sigma);
    EXPECT_NEAR(std::inner_product(a.begin(), a.end(), u.begin(), 0.0) / count, 0, four_sigma);
    for (int lag = 1; lag <= 4; ++lag) {
        EXPECT_NEAR(std::inner_product(a.begin() + lag, a.end(), a.begin(), 0.0) / count, 0,
                    four_sigma);
    }
}

TEST(noise, is_drawn_per_run_and_per_event_where_the_model_says) {
    rig test(noisy, method::euler, 0.03, 10.5);
    const auto distinct = [&](const char* signal) {
        std::set<double> values;
        for (const double value : test.sample(signal, 0.07, keyed(test, 5))) {
            values.insert(std::round(value * 1e9));
        }
        return values.size();
    };
    EXPECT_EQ(distinct("once"), 1U);
    EXPECT_EQ(distinct("held"), 11U);
    EXPECT_NE(test.summarise("once", keyed(test, 5)).final,
              test.summarise("once", keyed(test, 6)).final);
}

}  // namespace
}  // namespace neurosweep::simulate
