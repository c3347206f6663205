#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace neurosweep::slurm {

/// What a job can get. Each is empty if there is no limit, or if SLURM does not say. Cores that
/// are reserved for the system are not counted.
struct partition_limits {
    std::optional<std::int64_t> cpus;            ///< Of all nodes. SLURM may count threads as CPUs.
    std::optional<std::int64_t> cores_per_node;  ///< Physical cores of the smallest node.
    std::optional<std::int64_t> minutes;
    bool hardware_threads = false;  ///< Whether some node has more than one CPU in a core.
};

/// Asks SLURM about a partition, or about the default one if `names` is empty. For a list such as
/// "short,long", the limits are those that hold in all of them.
partition_limits find_limits(const std::string& names);

/// Reads what `scontrol --oneliner show partition` and `scontrol --oneliner show node` print.
partition_limits parse_limits(std::string_view partitions, std::string_view nodes,
                              const std::string& names);

}  // namespace neurosweep::slurm
