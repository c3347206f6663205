#pragma once

#include <span>

namespace neurosweep::accuracy {

/// The mean and the standard deviation of a sample, and Student's t test of that mean.
struct moments {
    /// The mean of no values is NaN, and so is the deviation of fewer than two.
    explicit moments(std::span<const double> values);

    /// The two-sided p value. It is 1 for fewer than three values.
    double chance_if_mean_is_zero() const;
    /// The magnitude of the true mean is below this, with 95% confidence or more.
    double bound_on_mean() const;

    double count;
    double mean;
    double deviation;
};

}  // namespace neurosweep::accuracy
