#include "simulation/network/wiring.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

namespace neurosweep::network {

wirer::wirer(const description& net, std::size_t projection, std::span<const std::uint32_t> sizes,
             const simulate::point& at, double dt)
    : plan_(&net.projections[projection]),
      sources_(sizes[plan_->from]),
      targets_(sizes[plan_->to]),
      dt_(dt),
      probability_(sampler(plan_->probability, at).of_network()),
      reach_(static_cast<std::uint32_t>(sampler(plan_->reach, at).of_network())),
      stream_(at.random_key, purpose::wiring, projection),
      weight_(plan_->weight, at),
      delay_(plan_->delay, at) {
    const auto& from = net.populations[plan_->from].name;
    const auto& to = net.populations[plan_->to].name;
    if (plan_->rule == rule::one_to_one && sources_ != targets_) {
        plan_->place.fail(
            fmt::format("one_to_one needs equal sizes, but \"{}\" has {} cells and \"{}\" has {}",
                        from, sources_, to, targets_));
    }
    for (const auto& [source, target] : plan_->pairs) {
        if (source < sources_ && target < targets_) continue;
        plan_->place.fail(fmt::format(
            "the pair [{}, {}] names a missing cell: \"{}\" has {} and \"{}\" has {}, counted "
            "from 0",
            source, target, from, sources_, to, targets_));
    }
}

std::uint32_t wirer::candidate_count() const {
    if (plan_->rule == rule::one_to_one) return 1;
    return plan_->rule == rule::ring ? std::min(2 * reach_ + 1, targets_) : targets_;
}

double wirer::expected_connections() const {
    if (plan_->rule == rule::list) return static_cast<double>(plan_->pairs.size());
    return probability_ * sources_ * candidate_count();
}

std::uint32_t wirer::opposite(std::uint32_t source) const {
    return static_cast<std::uint32_t>(std::uint64_t{source} * targets_ / sources_);
}

connection wirer::connect(std::uint32_t source, std::uint32_t target) {
    const std::uint32_t ahead = (target + targets_ - opposite(source)) % targets_;
    const std::uint32_t distance = std::min(ahead, targets_ - ahead);
    const double delay = delay_.of_connection(source, target, distance);
    if (delay / dt_ > longest_delay_steps) {
        plan_->delay.fail(fmt::format(
            "a delay of {} is more than the limit of {} steps of {}; shorten it or raise solver.dt",
            delay, longest_delay_steps, dt_));
    }
    return {weight_.of_connection(source, target, distance), static_cast<float>(delay / dt_),
            target};
}

void wirer::add_source(wiring& wires) {
    const auto source = static_cast<std::uint32_t>(wires.first.size() - 1);
    auto& made = wires.connections;
    if (plan_->rule == rule::list) {
        const auto& pairs = plan_->pairs;
        for (auto i = made.size(); i < pairs.size() && pairs[i].first == source; ++i) {
            made.push_back(connect(source, pairs[i].second));
        }
    } else if (probability_ > 0 && targets_ > 0) {
        const std::uint32_t count = candidate_count();
        const std::uint32_t lowest = opposite(source) + targets_ - count / 2;
        const bool skip_self = plan_->from == plan_->to && plan_->rule != rule::one_to_one;
        // The gaps between chosen candidates are geometric, so those passed over cost nothing.
        const double log_miss = std::log1p(-probability_);
        std::uint64_t draws = 0;
        const auto gap = [&] {
            if (probability_ == 1) return 0.0;
            return std::floor(std::log(to_uniform(stream_.bits(source, draws++)[0])) / log_miss);
        };
        double candidate = gap();
        while (candidate < count) {
            const std::uint32_t target =
                (lowest + static_cast<std::uint32_t>(candidate)) % targets_;
            if (!skip_self || target != source) made.push_back(connect(source, target));
            candidate += 1 + gap();
        }
    }
    std::sort(made.begin() + wires.first.back(), made.end(), [](const auto& a, const auto& b) {
        return std::pair(a.delay_steps, a.target) < std::pair(b.delay_steps, b.target);
    });
    wires.first.push_back(static_cast<std::uint32_t>(made.size()));
}

}  // namespace neurosweep::network
