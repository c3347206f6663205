#include "network/delivery.hpp"

#include <algorithm>
#include <bit>

#include "kernel/abi.hpp"

namespace neurosweep::network {
namespace {

/// Longer epochs save no time, and hold more kicks.
constexpr std::int64_t longest_epoch_steps = 128;

/// Truncation rounds down here, but for arrivals before the start, which are late either way.
std::int64_t nearest_step(double steps) {
    return static_cast<std::int64_t>(steps + 0.5);  // NOLINT(bugprone-incorrect-roundings)
}

}  // namespace

delivery::delivery(std::vector<route> routes, std::size_t population_count, std::size_t block_count)
    : routes_(std::move(routes)),
      leaving_(population_count),
      kicks_(block_count),
      epoch_steps_(longest_epoch_steps) {
    std::int64_t longest = 0;
    for (std::uint32_t index = 0; index < routes_.size(); ++index) {
        const route& path = routes_[index];
        leaving_[path.from].push_back(index);
        for (const connection& link : path.wiring.connections) {
            const std::int64_t steps = nearest_step(link.delay_steps);
            longest = std::max(longest, steps);
            // Input spikes are known ahead, so their delays do not bound an epoch.
            if (!path.from_input) epoch_steps_ = std::min(epoch_steps_, steps);
        }
    }
    epoch_steps_ = std::max<std::int64_t>(epoch_steps_, 1);
    buckets_.resize(std::bit_ceil(static_cast<std::size_t>(longest + epoch_steps_ + 2)));
}

void delivery::send(std::size_t population, std::uint32_t cell, double fired) {
    for (const std::uint32_t index : leaving_[population]) enqueue({fired, index, cell, 0});
}

void delivery::enqueue(const flight& spike) {
    const wiring& wires = routes_[spike.route].wiring;
    const std::uint32_t next = wires.first[spike.source] + spike.served;
    if (next >= wires.first[spike.source + 1]) return;
    const std::int64_t step =
        std::max(now_, nearest_step(spike.fired + wires.connections[next].delay_steps));
    buckets_[static_cast<std::size_t>(step) & (buckets_.size() - 1)].push_back(spike);
}

void delivery::collect(std::int64_t steps) {
    for (auto& list : kicks_) list.clear();
    for (const std::int64_t end = now_ + steps; now_ < end; ++now_) {
        auto& bucket = buckets_[static_cast<std::size_t>(now_) & (buckets_.size() - 1)];
        for (flight spike : bucket) {
            const route& path = routes_[spike.route];
            const connection* const all = path.wiring.connections.data();
            const connection* const last = all + path.wiring.first[spike.source + 1];
            const connection* link = all + path.wiring.first[spike.source] + spike.served;
            do {
                auto& list = kicks_[path.first_block + link->target / kernel::lanes];
                const auto lane = static_cast<std::uint32_t>(link->target % kernel::lanes);
                for (const std::uint32_t variable : path.variables) {
                    list.push_back({now_, lane, variable, link->weight});
                }
                ++spike.served;
            } while (++link != last && nearest_step(spike.fired + link->delay_steps) <= now_);
            // Its next arrival is later, and within the ring, so this bucket does not grow.
            enqueue(spike);
        }
        bucket.clear();
    }
}

std::vector<flight> delivery::in_flight() const {
    std::vector<flight> spikes;
    for (const auto& bucket : buckets_) spikes.insert(spikes.end(), bucket.begin(), bucket.end());
    for (flight& spike : spikes) spike.fired -= static_cast<double>(now_);
    return spikes;
}

void delivery::resume(const flight& spike) {
    // The population may have shrunk since.
    if (spike.source + 1 < routes_[spike.route].wiring.first.size()) enqueue(spike);
}

}  // namespace neurosweep::network
