#pragma once

#include <span>

namespace neurosweep::measure {

/// Of the values that are not NaN. With none, the count and the sum are 0 and the rest NaN.
struct statistics {
    explicit statistics(std::span<const double> values);

    double count = 0;
    double sum = 0;
    double min, max, mean, std, first, last;
};

/// 1 / the mean interval between ordered times; 0 below two.
double mean_frequency(std::span<const double> times);

}  // namespace neurosweep::measure
