#include <gmock/gmock.h>

#include "base/util/process.hpp"
#include "frontend/slurm/resources.hpp"
#include "frontend/slurm/script.hpp"
#include "support/errors.hpp"

namespace neurosweep::slurm {
namespace {

using ::testing::HasSubstr;

constexpr double hour = 3600;

TEST(script, replaces_options_and_adds_others_after_the_last) {
    script job("#!/bin/bash\n#SBATCH --time=5\n#SBATCH --requeue\n\nx=1\n");
    job.set_option("time", "1:00:00");
    job.set_option("account", R"(a "b" #c\)");
    job.add_options("-C avx512");
    EXPECT_EQ(job.text(), R"(#!/bin/bash
#SBATCH --time=1:00:00
#SBATCH --requeue
#SBATCH --account="a \"b\" #c\\"
#SBATCH -C avx512

x=1
)");
}

TEST(script, gives_the_shell_its_values_unchanged) {
    const std::vector<std::string> values{
        "",  "a b", "it's",      "\"$HOME\"", "`date`",
        "*", "~",   "a\nlist=b", "é\\",       std::string(99, 'x')};
    script job("one=\nlist=()\nprintf '%s|' \"$one\" \"${list[@]}\"\n");
    job.set_variable("one", "$(date); 'x'");
    job.set_array("list", values);
    std::string expected = "$(date); 'x'|";
    for (const auto& value : values) expected += value + "|";
    EXPECT_EQ(base::run_process({"bash"}, job.text()).output, expected);
}

TEST(script, refuses_options_that_sbatch_could_not_read) {
    script job("#SBATCH --requeue\n");
    EXPECT_THAT(testing::refusal([&] { job.set_option("partition", "a\nb"); }),
                HasSubstr("line break"));
    EXPECT_THAT(testing::refusal([&] { job.add_options("mem=4G"); }),
                HasSubstr("--sbatch=--mem=4G"));
}

TEST(limits, are_those_of_the_named_or_the_default_partition) {
    const char* listing =
        "long|infinite|48+|0/96/0/96\nshort*|30:00|16|8/24/0/32\nday|1-00:00:00|4|0/4/0/4\n";
    EXPECT_EQ(parse_limits(listing, "").minutes, 30);
    EXPECT_EQ(parse_limits(listing, "short").cpus, 32);
    EXPECT_EQ(parse_limits(listing, "day").minutes, 1440);
    EXPECT_EQ(parse_limits(listing, "long").minutes, std::nullopt);
    EXPECT_EQ(parse_limits(listing, "long").cpus_per_node, 48);
    EXPECT_EQ(parse_limits(listing, "other").cpus, std::nullopt);
}

TEST(suggestion, grows_with_the_work) {
    const resources tiny = suggest_resources({.core_seconds = 3}, {}, {});
    EXPECT_EQ(tiny.ranks, 1);
    EXPECT_EQ(tiny.minutes, 15);
    const resources medium = suggest_resources({.core_seconds = 20 * hour}, {}, {});
    EXPECT_EQ(medium.ranks, 40);
    EXPECT_EQ(medium.minutes, 70);
    const resources huge = suggest_resources({.core_seconds = 1e30}, {}, {});
    EXPECT_EQ(huge.ranks, 256);
    EXPECT_EQ(huge.minutes, 720);
}

TEST(suggestion, has_no_idle_rank_and_time_for_a_whole_block) {
    const resources asked =
        suggest_resources({.core_seconds = 60 * hour, .block_seconds = 20 * hour}, {}, {});
    EXPECT_EQ(asked.ranks, 3);
    EXPECT_GT(asked.minutes, 20 * 60);
}

TEST(suggestion, fits_the_partition_and_keeps_what_the_user_fixed) {
    const compute::estimate cost{.core_seconds = 100 * hour};
    const partition_limits limits{.cpus = 32, .cpus_per_node = 8, .minutes = 60};
    EXPECT_EQ(suggest_resources(cost, {}, limits).ranks, 32);
    EXPECT_EQ(suggest_resources(cost, {}, limits).minutes, 60);
    EXPECT_EQ(suggest_resources(cost, {.nodes = 2}, limits).ranks, 16);
    EXPECT_EQ(suggest_resources(cost, {.ranks = 1000}, limits).ranks, 1000);
    EXPECT_EQ(suggest_resources(cost, {.minutes = 600}, {}).ranks, 20);
    EXPECT_EQ(suggest_resources({.core_seconds = 1}, {.nodes = 3}, {}).ranks, 3);
}

}  // namespace
}  // namespace neurosweep::slurm
