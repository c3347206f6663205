#include "frontend/slurm/partition.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "base/util/format.hpp"
#include "base/util/process.hpp"
#include "base/util/text.hpp"

namespace neurosweep::slurm {
namespace {

/// The value of NAME=VALUE in a line of scontrol, or an empty text.
std::string field_text(const std::string& line, const std::string& name) {
    const std::size_t at = (" " + line).find(" " + name + "=");
    if (at == std::string::npos) return {};
    const std::size_t first = at + name.size() + 1;
    return line.substr(first, line.find(' ', first) - first);
}

/// Empty for a text such as "UNLIMITED".
std::optional<std::int64_t> whole_number(const std::string& text) {
    const auto number = base::parse_number(text);
    if (!number || !(*number >= 0 && *number < 1e9)) return std::nullopt;
    return static_cast<std::int64_t>(*number);
}

std::optional<std::int64_t> field_count(const std::string& line, const std::string& name) {
    return whole_number(field_text(line, name));
}

bool lists(const std::string& list, const std::string& name) {
    return ("," + list + ",").find("," + name + ",") != std::string::npos;
}

void lower(std::optional<std::int64_t>& limit, std::int64_t value) {
    limit = std::min(limit.value_or(value), value);
}

/// The CPUs that are kept for the system, given as a list such as "0-1,48-49" or as cores.
std::int64_t reserved_cpus(const std::string& node, std::int64_t cpus_per_core) {
    std::int64_t listed = 0;
    for (const std::string& range : base::split(field_text(node, "CPUSpecList"), ',')) {
        const auto ends = base::split(range, '-');
        const auto first = whole_number(ends.front());
        const auto last = whole_number(ends.back());
        if (first && last) listed += *last - *first + 1;
    }
    return std::max(listed, field_count(node, "CoreSpecCount").value_or(0) * cpus_per_core);
}

void count_nodes(partition_limits& limits, const std::string& partition,
                 const std::vector<std::string>& nodes) {
    const std::string name = field_text(partition, "PartitionName");
    std::int64_t total = 0;
    for (const std::string& node : nodes) {
        const std::int64_t cpus = field_count(node, "CPUTot").value_or(0);
        const std::int64_t cores = field_count(node, "Sockets").value_or(0) *
                                   field_count(node, "CoresPerSocket").value_or(0);
        if (cores == 0 || !lists(field_text(node, "Partitions"), name)) continue;
        // Not ThreadsPerCore: a site may have hardware threads and still count cores as CPUs.
        const std::int64_t cpus_per_core = std::max<std::int64_t>(cpus / cores, 1);
        const std::int64_t usable =
            std::min(cpus - reserved_cpus(node, cpus_per_core),
                     field_count(partition, "MaxCPUsPerNode").value_or(cpus));
        if (usable < cpus_per_core) continue;
        total += usable;
        lower(limits.cores_per_node, usable / cpus_per_core);
        limits.hardware_threads = limits.hardware_threads || cpus_per_core > 1;
    }
    // A site may hide its nodes from users.
    if (total == 0) total = field_count(partition, "TotalCPUs").value_or(0);
    if (total > 0) lower(limits.cpus, total);
}

}  // namespace

partition_limits parse_limits(std::string_view partitions, std::string_view nodes,
                              const std::string& names) {
    const std::vector<std::string> node_lines = base::split(nodes, '\n');
    partition_limits limits;
    for (const std::string& partition : base::split(partitions, '\n')) {
        const bool chosen = names.empty() ? field_text(partition, "Default") == "YES"
                                          : lists(names, field_text(partition, "PartitionName"));
        if (!chosen) continue;
        count_nodes(limits, partition, node_lines);
        const std::string time = field_text(partition, "MaxTime");
        if (whole_number(time.substr(0, 1))) {
            const double seconds = base::parse_duration(time, "the partition's time limit");
            lower(limits.minutes, std::max<std::int64_t>(std::llround(seconds / 60), 1));
        }
    }
    return limits;
}

partition_limits find_limits(const std::string& names) {
    if (!base::find_program("scontrol")) return {};
    const auto show = [](const char* what) {
        return base::run_process({"scontrol", "--all", "--oneliner", "show", what}).output;
    };
    const std::string partitions = show("partition");
    return parse_limits(partitions, partitions.empty() ? "" : show("node"), names);
}

}  // namespace neurosweep::slurm
