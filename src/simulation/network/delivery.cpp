#include "simulation/network/delivery.hpp"

#include <algorithm>
#include <bit>

#include "model/kernel/abi.hpp"

namespace neurosweep::network {
namespace {

/// Longer epochs save no time, and hold more synaptic events.
constexpr std::int64_t longest_epoch_steps = 128;

/// A large network's connections do not fit in cache, so they are asked for this many spikes ahead.
constexpr std::size_t prefetch_distance = 12;

/// Truncation rounds down here, but for arrivals before the start, which are late either way.
std::int64_t nearest_step(double steps) {
    return static_cast<std::int64_t>(steps + 0.5);  // NOLINT(bugprone-incorrect-roundings)
}

}  // namespace

delivery::delivery(std::vector<route> routes, std::size_t population_count, std::size_t block_count)
    : routes_(std::move(routes)),
      leaving_(population_count),
      arrivals_(block_count),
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

inline void delivery::enqueue(double fired, const route* path, const connection* next,
                              const connection* end) {
    const std::int64_t step = std::max(now_, nearest_step(fired + next->delay_steps));
    auto& bucket = buckets_[static_cast<std::size_t>(step) & (buckets_.size() - 1)];
    if (bucket.empty() && !spare_.empty()) {
        bucket.swap(spare_.back());
        spare_.pop_back();
    }
    // Filled in place: copying from a temporary stalls on the stores that made it.
    bucket.emplace_back() = {fired, path, next, end};
}

void delivery::send(std::size_t population, std::uint32_t cell, double fired) {
    for (const std::uint32_t index : leaving_[population]) resume({fired, index, cell, 0});
}

void delivery::resume(const flight& spike) {
    const route& path = routes_[spike.route];
    const auto& [connections, first] = path.wiring;
    // The population may have shrunk since the run before.
    if (spike.source + 1 >= first.size()) return;
    const std::uint32_t next = first[spike.source] + spike.served;
    const std::uint32_t end = first[spike.source + 1];
    if (next < end) enqueue(spike.fired, &path, &connections[next], connections.data() + end);
}

void delivery::collect(std::int64_t steps) {
    for (auto& list : arrivals_) list.clear();
    for (const std::int64_t last = now_ + steps; now_ < last; ++now_) {
        auto& bucket = buckets_[static_cast<std::size_t>(now_) & (buckets_.size() - 1)];
        if (bucket.empty()) continue;
        for (std::size_t i = 0; i < bucket.size(); ++i) {
            __builtin_prefetch(bucket[std::min(i + prefetch_distance, bucket.size() - 1)].next);
            auto [fired, path, next, end] = bucket[i];
            do {
                auto& list = arrivals_[path->first_block + next->target / kernel::lanes];
                const auto lane = static_cast<std::uint32_t>(next->target % kernel::lanes);
                for (const std::uint32_t variable : path->variables) {
                    list.emplace_back() = {now_, lane, variable, next->weight};
                }
            } while (++next != end && nearest_step(fired + next->delay_steps) <= now_);
            // Its next arrival is later, and within the ring, so this bucket does not grow.
            if (next != end) enqueue(fired, path, next, end);
        }
        bucket.clear();
        spare_.emplace_back().swap(bucket);
    }
}

std::vector<flight> delivery::in_flight() const {
    std::vector<flight> spikes;
    for (const auto& bucket : buckets_) {
        for (const cursor& spike : bucket) {
            const auto& [connections, first] = spike.path->wiring;
            const auto next = static_cast<std::uint32_t>(spike.next - connections.data());
            const auto source = std::upper_bound(first.begin(), first.end(), next) - 1;
            spikes.push_back({spike.fired - static_cast<double>(now_),
                              static_cast<std::uint32_t>(spike.path - routes_.data()),
                              static_cast<std::uint32_t>(source - first.begin()), next - *source});
        }
    }
    return spikes;
}

}  // namespace neurosweep::network
