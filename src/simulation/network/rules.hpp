#pragma once

// The rules by which a projection chooses the pairs of cells that it connects.

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "simulation/network/value.hpp"

namespace neurosweep::network {

/// What a rule knows of its projection at one point of a sweep.
struct projection_ends {
    /// The names and the sizes of the two populations.
    std::string_view from;
    std::string_view to;
    std::uint32_t sources = 0;
    std::uint32_t targets = 0;
    /// The projection's own random numbers. Ask for them by source and count, so that one source's
    /// targets do not depend on another's.
    random_stream random;

    bool recurrent() const { return from == to; }
    /// The target that lies opposite a source when both populations are laid on one ring.
    std::uint32_t opposite(std::uint32_t source) const {
        return static_cast<std::uint32_t>(std::uint64_t{source} * targets / sources);
    }
};

/// A rule at one point of a sweep.
struct connectivity {
    double expected_connections = 0;
    /// Appends one source's targets, in any order.
    std::function<void(std::uint32_t source, std::vector<std::uint32_t>& targets)> add_targets;
    /// Whether chance decides which pairs are connected.
    bool is_random = false;
};

/// Throws input_error if the rule cannot connect these populations.
using connection_rule = std::function<connectivity(const projection_ends&, const simulate::point&)>;

/// Reads a number or a formula over the network's parameters.
using value_reader = std::function<value(const base::json& place, const bounds& allowed)>;

/// Reads a projection's `rule` and the keys of that rule, and refuses any others but `common_keys`.
/// Throws input_error.
connection_rule read_rule(const base::json& projection, std::vector<std::string> common_keys,
                          const value_reader& read_value);

}  // namespace neurosweep::network
