#pragma once

#include <span>

namespace neurosweep::measure {

// These two are the reductions `mean` and `std` of formulas, so they leave out NaN.
double mean_of(std::span<const double> values);
double standard_deviation_of(std::span<const double> values);

/// 1 / the mean interval between ordered times; 0 if there are fewer than two.
double mean_frequency(std::span<const double> times);

}  // namespace neurosweep::measure
