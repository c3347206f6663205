#include "frontend/slurm/resources.hpp"

#include <algorithm>
#include <cmath>

#include "base/util/format.hpp"
#include "base/util/process.hpp"
#include "base/util/text.hpp"

namespace neurosweep::slurm {
namespace {

/// Small, short jobs leave a queue soonest, and a job that runs out of time requeues itself.
constexpr double aimed_seconds = 1800;
constexpr std::int64_t most_suggested_ranks = 256;
constexpr std::int64_t most_suggested_minutes = 720;

/// A compute node may be slower than the login node that made the estimate.
constexpr double safety_factor = 2;
/// For starting, stopping and drawing the report.
constexpr std::int64_t spare_minutes = 10;

std::int64_t round_up(double value) {
    return static_cast<std::int64_t>(std::ceil(std::clamp(value, 1.0, 1e15)));
}

/// The number at the start of a text such as "48+".
std::optional<std::int64_t> leading_count(const std::string& text) {
    const auto number = base::parse_number(text.substr(0, text.find_first_not_of("0123456789")));
    if (!number) return std::nullopt;
    return round_up(*number);
}

std::int64_t suggest_ranks(const compute::estimate& cost, const wishes& fixed,
                           const partition_limits& limits) {
    if (fixed.nodes && limits.cpus_per_node) return *fixed.nodes * *limits.cpus_per_node;
    const double seconds =
        fixed.minutes ? static_cast<double>(*fixed.minutes) * 60 / safety_factor : aimed_seconds;
    // More ranks than blocks would stand idle.
    const std::int64_t wanted = round_up(cost.core_seconds / std::max(seconds, cost.block_seconds));
    const std::int64_t most =
        std::min(most_suggested_ranks, limits.cpus.value_or(most_suggested_ranks));
    return std::max(std::min(wanted, most), fixed.nodes.value_or(1));
}

std::int64_t suggest_minutes(const compute::estimate& cost, std::int64_t ranks,
                             const partition_limits& limits) {
    const auto ample = [](double seconds) {
        return round_up(safety_factor * seconds / 300) * 5 + spare_minutes;
    };
    // A round that is shorter than a block finishes nothing.
    const std::int64_t minutes =
        std::max(std::min(ample(expected_seconds(cost, ranks)), most_suggested_minutes),
                 ample(cost.block_seconds));
    return std::min(minutes, limits.minutes.value_or(minutes));
}

}  // namespace

std::int64_t resources::warning_seconds() const {
    // SLURM may send the signal up to a minute earlier still.
    return std::min<std::int64_t>(120, minutes * 10);
}

partition_limits parse_limits(std::string_view listing, const std::string& name) {
    for (const std::string& line : base::split(listing, '\n')) {
        const auto cells = base::split(base::trim(line), '|');
        if (cells.size() != 4) continue;
        const bool is_default = cells[0].ends_with('*');
        if (name.empty() ? !is_default : cells[0] != name + (is_default ? "*" : "")) continue;

        partition_limits limits;
        limits.cpus = leading_count(base::split(cells[3], '/').back());
        limits.cpus_per_node = leading_count(cells[2]);
        if (leading_count(cells[1])) {
            limits.minutes = round_up(base::parse_duration(cells[1], "sinfo's time limit") / 60);
        }
        return limits;
    }
    return {};
}

partition_limits find_limits(const std::string& name) {
    if (!base::find_program("sinfo")) return {};
    return parse_limits(base::run_process({"sinfo", "--noheader", "--format=%P|%l|%c|%C"}).output,
                        name);
}

resources suggest_resources(const compute::estimate& cost, const wishes& fixed,
                            const partition_limits& limits) {
    const std::int64_t ranks = fixed.ranks.value_or(suggest_ranks(cost, fixed, limits));
    return {ranks, fixed.minutes.value_or(suggest_minutes(cost, ranks, limits))};
}

double expected_seconds(const compute::estimate& cost, std::int64_t ranks) {
    return std::max(cost.core_seconds / static_cast<double>(ranks), cost.block_seconds);
}

}  // namespace neurosweep::slurm
