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

delivery::delivery(std::vector<route> routes, std::size_t population_count, std::size_t block_count,
                   std::vector<spike_in_flight> carried)
    : routes_(std::move(routes)),
      carried_(std::move(carried)),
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
    std::erase_if(carried_, [](const auto& spike) { return spike.remaining.empty(); });
    for (const spike_in_flight& spike : carried_) {
        longest = std::max(longest, nearest_step(spike.fired + spike.remaining.back().delay_steps));
    }
    epoch_steps_ = std::max<std::int64_t>(epoch_steps_, 1);
    buckets_.resize(std::bit_ceil(static_cast<std::size_t>(longest + epoch_steps_ + 2)));
    for (const auto& [fired, projection, remaining] : carried_) {
        enqueue(fired, &routes_[projection], remaining.data(), remaining.data() + remaining.size());
    }
}

void delivery::send(std::size_t population, std::uint32_t cell, double fired) {
    for (const std::uint32_t index : leaving_[population]) {
        const route& path = routes_[index];
        const connection* next = path.wiring.connections.data() + path.wiring.first[cell];
        const connection* end = path.wiring.connections.data() + path.wiring.first[cell + 1];
        if (next != end) enqueue(fired, &path, next, end);
    }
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

std::vector<spike_in_flight> delivery::in_flight(double end) const {
    std::vector<spike_in_flight> spikes;
    for (const auto& bucket : buckets_) {
        for (const cursor& spike : bucket) {
            spikes.push_back({spike.fired - end,
                              static_cast<std::uint32_t>(spike.path - routes_.data()),
                              std::vector<connection>(spike.next, spike.end)});
        }
    }
    return spikes;
}

}  // namespace neurosweep::network
