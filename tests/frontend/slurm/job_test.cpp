#include <gmock/gmock.h>

#include "base/util/process.hpp"
#include "frontend/slurm/resources.hpp"
#include "frontend/slurm/script.hpp"
#include "support/errors.hpp"

namespace neurosweep::slurm {
namespace {

using ::testing::ElementsAre;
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

TEST(script, repeats_its_options_as_arguments_with_no_loose_word) {
    script job("#SBATCH --requeue\n");
    job.set_default("job-name", "sweep");
    job.set_option("account", "a b");
    job.add_options(R"(-C avx512  --exclusive --comment 'x "y"'\ z # not --this)");
    EXPECT_THAT(job.arguments(),
                ElementsAre("--account=a b", "-Cavx512", "--exclusive", R"(--comment=x "y" z)"));
    for (const char* words : {"--comment=a b", "-C a b", "-- b"}) {
        EXPECT_THAT(testing::refusal([&] { job.add_options(words); }), HasSubstr("quotes"));
    }
}

partition_limits limits_of(const std::string& names) {
    return parse_limits(
        "PartitionName=long Default=NO MaxTime=UNLIMITED MaxCPUsPerNode=UNLIMITED TotalCPUs=160\n"
        "PartitionName=short Default=YES MaxTime=00:30:00 TotalCPUs=32\n"
        "PartitionName=day Default=NO MaxTime=1-00:00:00 MaxCPUsPerNode=20 TotalCPUs=96\n"
        "PartitionName=hidden Default=NO MaxTime=01:00:00 TotalCPUs=7\n",
        "NodeName=a CoresPerSocket=24 CPUTot=96 Sockets=2 CoreSpecCount=2 ThreadsPerCore=2 "
        "Partitions=long,day \n"
        "NodeName=b CoresPerSocket=32 CPUTot=64 Sockets=1 CPUSpecList=0-2,63 ThreadsPerCore=2 "
        "Partitions=long \n"
        "NodeName=c CoresPerSocket=16 CPUTot=32 Sockets=2 ThreadsPerCore=2 Partitions=short \n",
        names);
}

TEST(limits, are_those_of_the_named_or_the_default_partition) {
    EXPECT_EQ(limits_of("").minutes, 30);
    EXPECT_EQ(limits_of("day").minutes, 1440);
    EXPECT_EQ(limits_of("long").minutes, std::nullopt);
    EXPECT_EQ(limits_of("long,short,day").minutes, 30);
    EXPECT_EQ(limits_of("other").cpus, std::nullopt);
    EXPECT_EQ(limits_of("hidden").cpus, 7);
    EXPECT_EQ(limits_of("hidden").cores_per_node, std::nullopt);
}

TEST(limits, count_only_the_physical_cores_that_a_job_may_use) {
    EXPECT_EQ(limits_of("long").cpus, 92 + 60);
    EXPECT_EQ(limits_of("long").cores_per_node, 30);
    EXPECT_TRUE(limits_of("long").hardware_threads);
    EXPECT_EQ(limits_of("day").cores_per_node, 10);
    EXPECT_EQ(limits_of("short").cores_per_node, 32);
    EXPECT_FALSE(limits_of("short").hardware_threads);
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
    const partition_limits limits{.cpus = 32, .cores_per_node = 8, .minutes = 60};
    EXPECT_EQ(suggest_resources(cost, {}, limits).ranks, 32);
    EXPECT_EQ(suggest_resources(cost, {}, limits).minutes, 60);
    EXPECT_EQ(suggest_resources(cost, {.nodes = 2}, limits).ranks, 16);
    EXPECT_EQ(suggest_resources(cost, {.ranks = 1000}, limits).ranks, 1000);
    EXPECT_EQ(suggest_resources(cost, {.minutes = 600}, {}).ranks, 20);
    EXPECT_EQ(suggest_resources({.core_seconds = 1}, {.nodes = 3}, {}).ranks, 3);
}

}  // namespace
}  // namespace neurosweep::slurm
