// test_generated [GOOGLETEST OPTION...] [COUNT [FIRST_SEED]]

#include <gtest/gtest.h>

#include <fmt/format.h>

#include "generated/compare.hpp"
#include "generated/interpreter.hpp"
#include "generated/properties.hpp"

namespace neurosweep::generated {
namespace {

std::uint64_t model_count = 200;
std::uint64_t first_seed = 1;

std::string report(std::uint64_t seed, const violation& found) {
    return fmt::format(
        "seed {0}: {1}\n"
        "Check it alone with \"scripts/generated-models 1 {0}\", or in the program with:\n\n"
        "cat >model.ode <<'END'\n{2}END\ncat >x.json <<'END'\n{3}END\n"
        "neurosweep run x.json -o x.h5 && neurosweep export x.h5\n",
        seed, found.what(), found.files.model, found.files.experiment);
}

double median(std::vector<double> values) {
    std::ranges::sort(values);
    return values.at(values.size() / 2);
}

TEST(generated_models, have_every_property) {
    tally seen;
    for (std::uint64_t seed = first_seed; seed < first_seed + model_count; ++seed) {
        try {
            check_model(seed, seen);
            check_edges(seed);
            ++seen.counts["models that passed"];
        } catch (const violation& found) {
            ++seen.counts["models that failed"];
            ADD_FAILURE() << report(seed, found);
        }
    }
    for (const auto& [what, count] : seen.counts) fmt::print("{:7} {}\n", count, what);
    for (const auto& [method, fraction] : seen.closest) {
        fmt::print("{:7.2f} of the allowed error at most, with {}\n", fraction, method);
    }
    // One model's errors may cancel, so the order is that of the median model.
    for (const auto& [method, order] : {std::pair{"euler", 1}, {"heun", 2}, {"rk4", 4}}) {
        const std::vector<double>& orders = seen.orders[method];
        if (orders.size() < 20) continue;
        fmt::print("{:7.2f} is the order of {}, over {} models\n", median(orders), method,
                   orders.size());
        EXPECT_NEAR(median(orders), order, 0.25) << method;
    }
}

TEST(generated_pulses, have_every_property) {
    for (std::uint64_t seed = first_seed; seed < first_seed + model_count; ++seed) {
        try {
            check_pulse(seed);
        } catch (const violation& found) {
            ADD_FAILURE() << report(seed, found);
        }
    }
}

TEST(generated_models, that_once_failed_have_every_property) {
    tally seen;
    for (const std::uint64_t seed : {1011, 1687, 2465, 2836, 3384, 3839, 4439}) {
        try {
            check_model(seed, seen);
        } catch (const violation& found) {
            ADD_FAILURE() << report(seed, found);
        }
    }
}

/// The first model that has events, kinks, switches and an aux, and delays or not.
solved_model rich_model(bool with_delays) {
    for (std::uint64_t seed = 1;; ++seed) {
        const random_model m = generate(seed, 0);
        if (m.has(op::delayed) != with_delays || m.events.size() < 2 || m.auxiliaries.empty() ||
            !m.rates_use({op::step}) || !m.rates_use({op::maximum}) || m.on_grid) {
            continue;
        }
        reference right = solve(m);
        if (right.ill_posed.empty()) return {m, std::move(right)};
    }
}

TEST(generated_models, give_the_same_results_when_compiled) {
    for (const auto& [with_delays, with] : {std::pair{true, solver{"rk4", 0.01}},
                                            {true, {"dopri5", 0.05, 1e-10}},
                                            {false, {"rosenbrock4", 0.05, 1e-10}}}) {
        const auto [model, right] = rich_model(with_delays);
        const run_result interpreted = run(model, {}, with);
        const real_compiler compiler;
        const discrepancy found =
            compare(model, right, interpreted.fields, run(model, {}, with).fields,
                    1e-8 * right.gain, with.tolerance > 0 ? with.dt : 0);
        EXPECT_LE(found.ratio, 1) << found.description << "\n" << interpreted.files.model;
    }
}

}  // namespace
}  // namespace neurosweep::generated

int main(int argc, char** argv) {
    ::testing::InitGoogleTest(&argc, argv);
    if (argc > 1) neurosweep::generated::model_count = std::stoull(argv[1]);
    if (argc > 2) neurosweep::generated::first_seed = std::stoull(argv[2]);
    return RUN_ALL_TESTS();
}
