#include <gmock/gmock.h>

#include <neurosweep/sweep.hpp>

#include "support/errors.hpp"
#include "support/temporary_folder.hpp"

namespace neurosweep {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

TEST(public_library, runs_extends_and_reads_a_sweep) {
    const testing::temporary_folder folder;
    const auto store = folder.path() / "sweep.h5";
    const auto experiment = folder.write("sweep.json", R"({
        "model": "hh_autapse", "grid": {"i_ext": [0, 10]}, "time": {"duration": 100, "transient": 0},
        "measure": {"count": {"kind": "count", "of": "v", "threshold": 50},
                    "spikes": {"kind": "spikes", "of": "v", "threshold": 50}}})");
    EXPECT_EQ(run_sweep(experiment, store).counts().done, 2U);
    run_sweep(experiment, store, {.overrides = {"grid.i_ext=[0,10,20]"}});

    const sweep_results results(store);
    EXPECT_EQ(results.counts().total, 3U);
    EXPECT_EQ(results.counts().pending, 0U);
    EXPECT_EQ(results.axes().at(0).name, "i_ext");
    EXPECT_THAT(results.axes().at(0).values, ElementsAre(0, 10, 20));
    EXPECT_THAT(results.measures(), ElementsAre("count", "spikes"));

    const auto counts = results.read("count");
    EXPECT_EQ(counts.at(0), 0);
    EXPECT_GT(counts.at(2), counts.at(1));
    EXPECT_THAT(results.read("count", 2), ElementsAre(counts[2]));
    EXPECT_EQ(static_cast<double>(results.read("spikes", 2).size()), counts[2]);

    using testing::refusal;
    EXPECT_THAT(refusal([&] { results.read("cuont"); }), HasSubstr("did you mean \"count\""));
    EXPECT_THAT(refusal([&] { results.read("spikes"); }), HasSubstr("read(\"spikes\", task)"));
    EXPECT_THAT(refusal([&] { results.read("count", 3); }), HasSubstr("0 to 2"));
    EXPECT_THAT(refusal([&] { run_sweep(folder.path(), store); }), HasSubstr("is a folder"));
    EXPECT_THAT(refusal([&] { sweep_results{experiment}.counts(); }), HasSubstr("sweep.json"));
}

}  // namespace
}  // namespace neurosweep
