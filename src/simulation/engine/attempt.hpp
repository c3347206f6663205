#pragma once

#include <functional>

#include "simulation/engine/segment.hpp"

namespace neurosweep::engine {

/// One try at a step in every lane, each of its own length, by an adaptive method.
struct attempt {
    /// Has the times and lengths. The method points it at its dense output.
    segment<double>& part;
    const rows<double>& state;
    const rows<double>& rate;
    rows<double>& next;
    rows<double>& next_rate;
    rows<double>& error;
    /// The rates at a share of each lane's step.
    std::function<void(const rows<double>& state, rows<double>& rate, double share)> rates;
};

}  // namespace neurosweep::engine
