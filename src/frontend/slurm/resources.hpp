#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "sweep/compute/compute.hpp"

namespace neurosweep::slurm {

/// What a job asks for.
struct resources {
    std::int64_t ranks = 1;
    std::int64_t minutes = 1;

    /// How long before the time limit SLURM is to warn the job.
    std::int64_t warning_seconds() const;
};

/// What the user has fixed.
struct wishes {
    std::optional<std::int64_t> ranks;
    std::optional<std::int64_t> nodes;
    std::optional<std::int64_t> minutes;
};

/// Each is empty if there is no limit, or if SLURM does not say.
struct partition_limits {
    std::optional<std::int64_t> cpus;
    std::optional<std::int64_t> cpus_per_node;
    std::optional<std::int64_t> minutes;
};

/// Asks sinfo about a partition, or about the default one if `name` is empty.
partition_limits find_limits(const std::string& name);

/// Reads the lines that `sinfo --format=%P|%l|%c|%C` prints.
partition_limits parse_limits(std::string_view listing, const std::string& name);

/// Fills in what the user has left open.
resources suggest_resources(const compute::estimate& cost, const wishes& fixed,
                            const partition_limits& limits);

/// How long the work takes on this many ranks.
double expected_seconds(const compute::estimate& cost, std::int64_t ranks);

}  // namespace neurosweep::slurm
