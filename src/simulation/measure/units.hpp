#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace neurosweep::measure {

/// The unit in which rates and frequencies are given and stored.
struct frequency_unit {
    std::string name;
    /// One cycle per unit of the model's time, in this unit.
    double scale = 1;
};

frequency_unit frequency_unit_for(const std::string& time_unit);

/// `count` values `step` apart, as the decimals that a person would write: 0.3, not
/// 0.30000000000000004.
std::vector<double> evenly_spaced(double first, double step, std::int64_t count);

/// How many whole times `part` fits in `whole`, forgiving rounding.
double whole_times(double whole, double part);

}  // namespace neurosweep::measure
