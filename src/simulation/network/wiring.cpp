#include "simulation/network/wiring.hpp"

#include <algorithm>

#include <fmt/format.h>

namespace neurosweep::network {

wiring_builder::wiring_builder(const description& net, std::size_t projection,
                               std::span<const std::uint32_t> sizes, const simulate::point& at,
                               double dt)
    : plan_(&net.projections[projection]),
      ends_{net.populations[plan_->from].name, net.populations[plan_->to].name, sizes[plan_->from],
            sizes[plan_->to], random_stream(at.structure_key(), purpose::wiring, projection)},
      pairs_(plan_->rule(ends_, at)),
      dt_(dt),
      weight_(plan_->weight, at),
      delay_(plan_->delay, at) {}

connection wiring_builder::connect(std::uint32_t source, std::uint32_t target) {
    const std::uint32_t ahead = (target + ends_.targets - ends_.opposite(source)) % ends_.targets;
    const std::uint32_t distance = std::min(ahead, ends_.targets - ahead);
    const double delay = delay_.of_connection(source, target, distance);
    if (delay / dt_ > longest_delay_steps) {
        plan_->delay.fail(fmt::format(
            "a delay of {} is more than the limit of {} steps of {}; shorten it or raise solver.dt",
            delay, longest_delay_steps, dt_));
    }
    return {weight_.of_connection(source, target, distance), static_cast<float>(delay / dt_),
            target};
}

void wiring_builder::add_source(wiring& wires) {
    const auto source = static_cast<std::uint32_t>(wires.first.size() - 1);
    targets_.clear();
    pairs_.add_targets(source, targets_);
    auto& made = wires.connections;
    for (const std::uint32_t target : targets_) made.push_back(connect(source, target));
    std::sort(made.begin() + wires.first.back(), made.end(), [](const auto& a, const auto& b) {
        return std::pair(a.delay_steps, a.target) < std::pair(b.delay_steps, b.target);
    });
    wires.first.push_back(static_cast<std::uint32_t>(made.size()));
}

}  // namespace neurosweep::network
