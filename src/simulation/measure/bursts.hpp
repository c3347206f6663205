#pragma once

#include <cstddef>
#include <optional>
#include <span>

#include "simulation/measure/definition.hpp"

namespace neurosweep::measure {

struct timed_value {
    double time = 0;
    double value = 0;
};

struct burst_rules {
    /// By default a tenth of the range.
    std::optional<double> prominence;
    /// By default twice the median time between peaks.
    std::optional<double> pause;
    std::size_t min_cycles = 1;
};

/// Frequencies are in cycles per unit time.
struct oscillation {
    double amplitude = 0;
    double frequency = missing;
    double first_frequency = missing;
    double cycles = 0;
    double bursts = 0;
};

/// `outline` has a stretch of signal's two ends, and every turning point between them.
oscillation describe_oscillation(std::span<const timed_value> outline, const burst_rules& rules);

}  // namespace neurosweep::measure
