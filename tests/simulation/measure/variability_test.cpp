#include <cmath>
#include <random>

#include <gmock/gmock.h>

#include "simulation/measure/constructed.hpp"

namespace neurosweep::testing {
namespace {

using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::IsNan;

TEST(variability, is_each_cells_own_and_averages_those_that_have_one) {
    constructed run(1100, 0.1, "ms");
    run.cells = {{200, 300, 600}, {100, 350, 600, 850, 1050}, {250, 450}, {}};
    auto got = run.measure(R"({
        "cv": {"kind": "cv", "of": "cells"}, "cvs": {"kind": "cv", "of": "cells", "each": true},
        "f": {"kind": "fano", "of": "cells", "bin": 500},
        "fs": {"kind": "fano", "of": "cells", "bin": 500, "each": true}})");
    const double second = std::sqrt(468.75) / 237.5;
    EXPECT_THAT(got["cvs"], ElementsAre(0.5, DoubleNear(second, 1e-15), IsNan(), IsNan()));
    EXPECT_THAT(got["cv"], ElementsAre(DoubleNear((0.5 + second) / 2, 1e-15)));
    // The counts are (2, 1), (2, 2) and (2, 0). The spike at 1050 is in no whole bin.
    EXPECT_THAT(got["fs"], ElementsAre(1.0 / 3, 0, 2, IsNan()));
    EXPECT_THAT(got["f"], ElementsAre(DoubleNear(7.0 / 9, 1e-15)));
}

TEST(variability, of_gamma_trains_follows_their_order_and_not_their_rates) {
    std::mt19937_64 random(1);
    for (const int order : {1, 4}) {
        constructed run(1000, 0.1);
        run.cells.resize(400);
        for (std::size_t cell = 0; cell < run.cells.size(); ++cell) {
            const double rate = order * (1 + static_cast<double>(cell % 3));
            double time = 0;
            for (int event = 1; time < 1000; ++event) {
                if (event % order == 0) run.cells[cell].push_back(time);
                time -= std::log1p(-std::ldexp(static_cast<double>(random() >> 11), -53)) / rate;
            }
        }
        auto got = run.measure(
            R"({"cv": {"kind": "cv", "of": "cells"}, "f": {"kind": "fano", "of": "cells"}})");
        EXPECT_NEAR(got["cv"].at(0) * std::sqrt(order), 1, 0.01);
        // Three standard errors of 400 variances of 10 counts each.
        EXPECT_NEAR(got["f"].at(0) * order, 1, 3 * std::sqrt(2.0 / 9 / 400));
    }
}

}  // namespace
}  // namespace neurosweep::testing
