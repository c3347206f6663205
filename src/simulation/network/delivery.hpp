#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "simulation/network/wiring.hpp"
#include "simulation/simulate/integrator.hpp"

namespace neurosweep::network {

/// A projection at one point.
struct route {
    network::wiring wiring;
    std::size_t from = 0;
    bool from_input = false;
    /// The block that holds the target population's cell 0.
    std::size_t first_block = 0;
    std::vector<std::uint32_t> variables;
};

/// A spike that has not reached all its targets along one projection. It has its own copy of the
/// connections, so a change to the network does not change a spike that is on its way.
struct spike_in_flight {
    /// When it was fired, in steps from the start of the run.
    double fired = 0;
    std::uint32_t projection = 0;
    /// Ordered by delay.
    std::vector<connection> remaining;
};

/// Turns spikes into synaptic events, in a time proportional to spikes times fan-out. A synaptic
/// event lands on the step boundary nearest to the spike's arrival.
class delivery {
public:
    /// `carried` are the spikes that the run before has left.
    delivery(std::vector<route> routes, std::size_t population_count, std::size_t block_count,
             std::vector<spike_in_flight> carried = {});

    /// How many steps the blocks can take apart before a spike of one can reach another.
    std::int64_t epoch_steps() const { return epoch_steps_; }

    /// `fired` is in steps, and no later than the end of the next epoch. An arrival that rounds to
    /// a step already collected comes at the first one that is not.
    void send(std::size_t population, std::uint32_t cell, double fired);

    /// Gathers the synaptic events of the next `steps` steps, in place of the last ones.
    void collect(std::int64_t steps);
    /// Ordered by step.
    std::span<const simulate::synaptic_event> arrivals(std::size_t block) const {
        return arrivals_[block];
    }

    /// What has yet to arrive, with times counted from `end`, which is in steps.
    std::vector<spike_in_flight> in_flight(double end) const;

private:
    /// A spike waits in the bucket of its next arrival only, and moves on from there, so memory
    /// goes with the spikes in flight and not with their fan-out.
    struct cursor {
        double fired;
        const route* path;
        const connection* next;
        const connection* end;
    };

    void enqueue(double fired, const route* path, const connection* next, const connection* end);

    std::vector<route> routes_;
    /// Cursors point into these, as they do into the routes.
    std::vector<spike_in_flight> carried_;
    /// For each population, the routes that leave it.
    std::vector<std::vector<std::uint32_t>> leaving_;
    /// A ring with a bucket for each step. Its size is a power of two.
    std::vector<std::vector<cursor>> buckets_;
    /// The storage of emptied buckets. Few are in use at once, so passing it on keeps it in cache.
    std::vector<std::vector<cursor>> spare_;
    std::vector<std::vector<simulate::synaptic_event>> arrivals_;
    std::int64_t epoch_steps_;
    std::int64_t now_ = 0;
};

}  // namespace neurosweep::network
