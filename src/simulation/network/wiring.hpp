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
class wirer {
public:
    wirer(const description& net, std::size_t projection, std::span<const std::uint32_t> sizes,
          const simulate::point& at, double dt);

    double expected_connections() const;

    /// Appends the connections of the first source that `wires` lacks.
    void add_source(wiring& wires);

private:
    /// How many cells a source can reach by any rule but `list`.
    std::uint32_t candidate_count() const;
    /// The target cell that lies opposite a source when both populations are laid on one circle.
    std::uint32_t opposite(std::uint32_t source) const;
    connection connect(std::uint32_t source, std::uint32_t target);

    const projection* plan_;
    std::uint32_t sources_;
    std::uint32_t targets_;
    double dt_;
    double probability_;
    std::uint32_t reach_;
    random_stream stream_;
    sampler weight_;
    sampler delay_;
};

}  // namespace neurosweep::network
