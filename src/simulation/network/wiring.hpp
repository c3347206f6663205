#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "simulation/network/description.hpp"

namespace neurosweep::network {

struct connection {
    double weight = 0;
    /// Not rounded: a spike falls inside a step, and only its arrival is rounded.
    float delay_steps = 0;
    std::uint32_t target = 0;
};

/// One projection's connections, by source and then by delay.
struct wiring {
    std::vector<connection> connections;
    /// Those of source i are first[i] up to first[i + 1].
    std::vector<std::uint32_t> first{0};
};

/// Makes one projection's connections at one point, in a time proportional to their number.
/// Throws input_error.
class wiring_builder {
public:
    wiring_builder(const description& net, std::size_t projection,
                   std::span<const std::uint32_t> sizes, const simulate::point& at, double dt);

    double expected_connections() const { return pairs_.expected_connections; }
    bool is_random() const { return pairs_.is_random; }

    /// Appends the connections of the first source that `wires` lacks.
    void add_source(wiring& wires);

private:
    connection connect(std::uint32_t source, std::uint32_t target);

    const projection* plan_;
    projection_ends ends_;
    connectivity pairs_;
    double dt_;
    sampler weight_;
    sampler delay_;
    /// Those of one source, kept only to reuse the memory.
    std::vector<std::uint32_t> targets_;
};

}  // namespace neurosweep::network
