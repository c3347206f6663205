#include "simulation/measure/statistics.hpp"

#include "model/expression/reductions.hpp"

namespace neurosweep::measure {

double mean_of(std::span<const double> values) {
    return (*expressions::find_reduction("mean"))({values});
}

double standard_deviation_of(std::span<const double> values) {
    return (*expressions::find_reduction("std"))({values});
}

double mean_frequency(std::span<const double> times) {
    if (times.size() < 2) return 0;
    return static_cast<double>(times.size() - 1) / (times.back() - times.front());
}

}  // namespace neurosweep::measure
