// The scheduler's capacity, and its efficiency on a simulated cluster.

#include <fmt/format.h>

#include <ctime>

#include "sweep/run/simulation.hpp"

namespace {

using neurosweep::schedule::scheduler;

/// Batches of one block, for which the scheduler's own work weighs most. No message is sent.
double batches_per_second(std::size_t workers, std::size_t lanes) {
    constexpr std::size_t batches = 5'000'000;
    scheduler plan(std::vector<bool>(batches * lanes, true), workers, lanes);
    const std::clock_t start = std::clock();
    for (std::size_t worker = 0; plan.unfinished() > 0; worker = (worker + 1) % workers) {
        if (plan.queued(worker) > 0) plan.finish(worker, 10);
        while (plan.next(worker)) continue;
    }
    return batches / (static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
}

}  // namespace

int main() {
    const neurosweep::testing::simulated_cluster cluster;
    constexpr std::uint64_t blocks = 10'000'000;

    fmt::print("The scheduler alone hands out {:.1f} million batches per CPU second.\n\n",
               batches_per_second(cluster.workers, cluster.lanes) / 1e6);
    fmt::print(
        "Simulation: {} workers, {} blocks of {} tasks, {:g} ms a message, "
        "{:g} us of the master's time a reply.\n\n",
        cluster.workers, blocks, cluster.lanes, cluster.latency_seconds * 1e3,
        cluster.master_seconds * 1e6);
    fmt::print("| A block takes (s) | Pattern | Run (s) | Batches per second | Efficiency |\n");
    fmt::print("|---|---|---|---|---|\n");
    for (const double least_seconds : {0.1, 0.01}) {
        for (const auto& pattern : neurosweep::testing::hundredfold_costs()) {
            const auto run = simulate_run(cluster, blocks, least_seconds, pattern);
            fmt::print("| {:g} to {:g} | {} | {:.0f} | {:.0f} | {:.1f}% |\n", least_seconds,
                       100 * least_seconds, pattern.name, run.seconds,
                       static_cast<double>(run.batches) / run.seconds, 100 * run.efficiency);
        }
    }
}
