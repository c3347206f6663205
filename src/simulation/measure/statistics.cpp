#include "simulation/measure/statistics.hpp"

#include <cmath>

#include "simulation/measure/definition.hpp"

namespace neurosweep::measure {

statistics::statistics(std::span<const double> values)
    : min(missing), max(missing), mean(missing), std(missing), first(missing), last(missing) {
    for (const double value : values) {
        if (std::isnan(value)) continue;
        if (count == 0) first = min = max = value;
        count += 1;
        sum += value;
        last = value;
        if (value < min) min = value;
        if (value > max) max = value;
    }
    if (count == 0) return;
    mean = sum / count;
    double squares = 0;
    for (const double value : values) {
        if (!std::isnan(value)) squares += (value - mean) * (value - mean);
    }
    std = std::sqrt(squares / count);
}

double mean_frequency(std::span<const double> times) {
    if (times.size() < 2) return 0;
    return static_cast<double>(times.size() - 1) / (times.back() - times.front());
}

}  // namespace neurosweep::measure
