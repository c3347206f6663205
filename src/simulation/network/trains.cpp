#include "simulation/network/trains.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

namespace neurosweep::network {

input_trains::input_trains(const description& net, std::size_t population, std::uint32_t size,
                           const simulate::point& at, const simulate::settings& run)
    : stream_(at.random_key, purpose::input, net.populations[population].identity),
      trains_(size),
      next_(size, std::numeric_limits<double>::infinity()) {
    const train_kind& kind = *net.populations[population].trains();
    sampler rates(kind.rate, at), noises(kind.noise, at), jitters(kind.jitter, at);
    sampler starts(kind.start, at), stops(kind.stop, at);
    for (std::uint32_t cell = 0; cell < size; ++cell) {
        const double rate = rates.of_cell(cell);
        const double noise = noises.of_cell(cell);
        const double jitter = jitters.of_cell(cell);
        if (noise + jitter > 1 + 1e-12) {
            kind.jitter.fail(fmt::format(
                "noise {} and jitter {} would make negative intervals; keep their sum within 1",
                noise, jitter));
        }
        if (rate * kind.rate_scale * run.dt > most_input_spikes_per_step) {
            kind.rate.fail(fmt::format(
                "a rate of {} is more than the limit of {} spikes in a step of {}; lower it and "
                "raise the weight",
                rate, most_input_spikes_per_step, run.dt));
        }
        const double period = 1 / (rate * kind.rate_scale);
        if (!std::isfinite(period)) continue;
        trains_[cell] = {std::max(0.0, 1 - noise - jitter) * period, 2 * jitter * period,
                         noise * period, stops.of_cell(cell)};
        next_[cell] = std::max(starts.of_cell(cell), run.start);
        draw_next(cell);
    }
}

void input_trains::draw_next(std::uint32_t cell) {
    train& own = trains_[cell];
    const auto bits = stream_.bits(cell, own.drawn);
    // No spike precedes the first, so it waits only for the random part of an interval.
    const double least = own.drawn++ == 0 ? 0 : own.least;
    double& next = next_[cell];
    next += least + own.spread * to_uniform(bits[0]) - own.tail * std::log(to_uniform(bits[1]));
    if (next >= own.stop) next = std::numeric_limits<double>::infinity();
}

}  // namespace neurosweep::network
