#include <cmath>
#include <complex>
#include <numbers>

#include <gtest/gtest.h>

#include "base/util/hash.hpp"
#include "simulation/measure/constructed.hpp"

namespace neurosweep::testing {
namespace {

constexpr double turn = 2 * std::numbers::pi;

/// White, with a variance of 1/12.
double noise_at(double time) {
    return std::ldexp(static_cast<double>(base::hasher().add_number(time).value() >> 11U), -53) -
           0.5;
}

double total(const std::vector<double>& values) {
    double sum = 0;
    for (const double value : values) sum += value;
    return sum;
}

TEST(traces, share_a_time_dimension_of_decimals) {
    constructed run(0.4, 0.01);
    run.settings.transient = 0.1;
    run.signals = {{"v", [](double t) { return std::round(100 * t); }}};
    const std::string text = R"({"a": {"kind": "trace", "of": "v", "every": 0.1},
                                 "b": {"kind": "trace", "of": "v", "every": )";
    EXPECT_EQ(run.measure(text + "0.1}}")["b"], (std::vector<double>{10, 20, 30, 40}));
    const results::coordinate time = run.parse(text + "0.1}}")->fields()[1].trailing.at(0);
    EXPECT_EQ(time.name, "time");
    EXPECT_EQ(time.values, (std::vector{0.1, 0.2, 0.3, 0.4}));
    EXPECT_EQ(run.parse(text + "0.2}}")->fields()[1].trailing.at(0).name, "b_time");
}

TEST(spectra, a_sine_off_the_grid_meets_parseval) {
    // The segment is not a whole number of steps either.
    constructed run(8000, 0.7, "ms");
    run.signals = {{"v", [](double t) { return -65 + 3 * std::sin(turn * 0.01234 * t); }}};
    auto got = run.measure(
        R"({"p": {"kind": "spectrum", "of": "v", "segment": 2000, "max_frequency": 50}})");
    ASSERT_EQ(got["p"].size(), 101U);
    EXPECT_NEAR(total(got["p"]) * 0.5, 3.0 * 3 / 2, 2e-3);
    EXPECT_EQ(got["p_peak"].at(0), 12.5);
}

TEST(spectra, white_noise_is_flat_at_its_density_however_low_the_band) {
    constructed run(200, 0.001);
    run.signals = {{"v", noise_at}};
    auto got = run.measure(R"({"all": {"kind": "spectrum", "of": "v", "segment": 0.5},
        "low": {"kind": "spectrum", "of": "v", "segment": 0.5, "max_frequency": 20}})");
    EXPECT_NEAR(12 * total(got["all"]) * 2, 1, 0.01);
    ASSERT_EQ(got["low"].size(), 11U);
    for (std::size_t k = 2; k < 11; ++k) EXPECT_NEAR(12 * got["low"][k] * 500, 1, 0.15) << k;
}

TEST(spectra, nothing_folds_back_from_above_the_band) {
    // With 16 bins the inner grid runs at 256 Hz, which makes these the worst frequencies.
    for (const double above : {240.0, 272.0, 506.0}) {
        constructed run(2, 0.0005);
        run.signals = {{"v", [above](double t) { return std::sin(turn * above * t); }}};
        auto got = run.measure(
            R"({"p": {"kind": "spectrum", "of": "v", "segment": 1, "max_frequency": 16}})");
        EXPECT_LT(total(got.at("p")), 1e-9 * 0.5) << above;
    }
}

TEST(spectra, equal_the_definition_bin_by_bin) {
    constexpr int length = 50;
    constexpr int segments = 5;
    constructed run(160, 1);
    run.signals = {{"v", [](double t) { return 2 + 0.01 * t + noise_at(t); }}};
    const auto got = run.measure(R"({"p": {"kind": "spectrum", "of": "v", "segment": 50,
                                           "max_frequency": 0.6}})")["p"];
    for (int k = 0; k <= length / 2; ++k) {
        double expected = 0;
        for (int first = 0; first < segments * length / 2; first += length / 2) {
            double mean = 0;
            for (int i = 0; i < length; ++i) mean += run.signals["v"](first + i) / length;
            std::complex<double> bin;
            for (int i = 0; i < length; ++i) {
                bin += (0.5 - 0.5 * std::cos(turn * i / length)) *
                       (run.signals["v"](first + i) - mean) *
                       std::polar(1.0, turn * k * i / length);
            }
            expected +=
                (k % (length / 2) == 0 ? 1 : 2) * std::norm(bin) / (0.375 * length * segments);
        }
        EXPECT_NEAR(got.at(k) / expected, 1, 1e-4) << k;
    }
    EXPECT_TRUE(std::isnan(got.at(length / 2 + 1)));
}

TEST(harmonics, separate_lines_off_the_grid_and_far_apart_in_size) {
    constructed run(3, 0.0007);
    run.settings.transient = 1;
    run.parameter("f_drive", 7.321);
    run.signals = {{"v", [](double t) {
                        const double angle = turn * 7.321 * t;
                        return 20 + 5 * std::cos(angle + 1) + 1e-4 * std::cos(2 * angle - 2) +
                               0.3 * std::cos(angle / 3);
                    }}};
    auto got = run.measure(R"({
        "h": {"kind": "harmonics", "of": "v", "frequency": "f_drive",
              "orders": [0, "1/3", 0.5, 1, 2, 100]},
        "slow": {"kind": "harmonics", "of": "v", "frequency": "f_drive / 8", "orders": 1}})");
    const std::vector expected = {20.0, 0.3, 0.0, 5.0, 1e-4};
    for (std::size_t i = 0; i < expected.size(); ++i) {
        EXPECT_NEAR(got["h"].at(i), expected[i], 1e-8) << i;
    }
    EXPECT_NEAR(got["h_phase"].at(3), 1, 1e-8);
    EXPECT_NEAR(got["h_phase"].at(4), -2, 1e-4);
    EXPECT_TRUE(std::isnan(got["h"].at(5))) << "above half the step rate";
    EXPECT_TRUE(std::isnan(got["slow"].at(0))) << "under two periods";
}

/// Whole cycles of a raised cosine, from 0 to 10, that start at `from`.
double cycles_at(double time, double from, int cycles, double frequency) {
    const double phase = (time - from) * frequency;
    return phase > 0 && phase < cycles ? 5 - 5 * std::cos(turn * phase) : 0;
}

/// Above 0 from 0.2 to 0.4 of each half second; the window cuts the first wave and the last.
constructed waves() {
    constructed run(2.3, 0.0001);
    run.settings.transient = 0.3;
    run.signals["wave"] = [](double t) { return 10 - 100 * std::abs(std::fmod(t, 0.5) - 0.3); };
    run.signals["one"] = [](double t) { return cycles_at(std::fmod(t, 0.5), 0.22, 6, 173); };
    run.signals["two"] = [](double t) {
        const double own = std::fmod(t, 0.5);
        return cycles_at(own, 0.22, 4, 173) + (t > 1 ? cycles_at(own, 0.3, 3, 173) : 0) +
               0.05 * cycles_at(own, 0.36, 3, 173);
    };
    return run;
}

TEST(episodes, with_one_burst) {
    auto got = waves().measure(
        R"({"e": {"kind": "episodes", "of": "wave", "threshold": 0, "inner": "one"}})");
    const std::map<std::string, double> expected = {
        {"e", 2},        {"e_number", 3},     {"e_length", 0.2},    {"e_gap", 0.3},
        {"e_peak", 10},  {"e_amplitude", 10}, {"e_frequency", 173}, {"e_first_frequency", 173},
        {"e_cycles", 6}, {"e_bursts", 1},     {"e_split", 0}};
    EXPECT_EQ(got.size(), expected.size());
    for (const auto& [name, value] : expected) {
        EXPECT_NEAR(got[name].at(0), value, 1e-3 * value) << name;
    }
}

TEST(episodes, with_two_bursts) {
    const auto measured = [](const std::string& keys) {
        return waves().measure(
            R"({"e": {"kind": "episodes", "of": "wave", "threshold": 0, "inner": "two")" + keys +
            "}}");
    };
    auto got = measured("");
    EXPECT_NEAR(got["e_split"].at(0), 2.0 / 3, 1e-15);
    EXPECT_NEAR(got["e_frequency"].at(0), 173, 0.05);
    EXPECT_EQ(got["e_cycles"].at(0), 4);

    got = measured(R"(, "each": true)");
    EXPECT_EQ(got["e_bursts"], (std::vector<double>{1, 2, 2}));
    EXPECT_NEAR(got["e_start"].at(1), 1.2, 1e-12);
    EXPECT_TRUE(std::isnan(got["e_gap"].at(0)));
    EXPECT_EQ(measured(R"(, "each": true, "prominence": 0.1)")["e_bursts"],
              (std::vector<double>{2, 3, 3}));
    EXPECT_EQ(measured(R"(, "min_cycles": 4)")["e_bursts"].at(0), 1);
    EXPECT_EQ(measured(R"(, "pause": 0.1, "each": true)")["e_cycles"],
              (std::vector<double>{4, 7, 7}));
}

TEST(episodes, bridge_short_gaps_and_drop_short_stretches) {
    auto got = waves().measure(R"({
        "all": {"kind": "episodes", "of": "one", "threshold": 5},
        "joined": {"kind": "episodes", "of": "one", "threshold": 5, "min_gap": 0.01},
        "long": {"kind": "episodes", "of": "one", "threshold": 5, "min_length": 0.01}})");
    EXPECT_EQ(got["all_number"].at(0), 24);
    EXPECT_EQ(got["joined_number"].at(0), 4);
    EXPECT_NEAR(got["joined_length"].at(0), 5.5 / 173, 1e-6);
    EXPECT_EQ(got["long"].at(0), 0);
    EXPECT_TRUE(std::isnan(got["long_length"].at(0)));
}

TEST(observers, are_bitwise_equal_however_the_samples_are_chunked) {
    const std::string text = R"({"p": {"kind": "spectrum", "of": "two", "max_frequency": 200},
        "h": {"kind": "harmonics", "of": "two", "frequency": 2.1},
        "e": {"kind": "episodes", "of": "wave", "threshold": 0, "inner": "two"}})";
    constructed run = waves();
    run.chunk = 7;
    EXPECT_EQ(run.measure(text), waves().measure(text));
}

}  // namespace
}  // namespace neurosweep::testing
