#pragma once

#include <complex>
#include <vector>

namespace neurosweep::measure {

/// Bins 0 to size / 2, unscaled.
std::vector<std::complex<double>> real_fourier_transform(const std::vector<double>& samples);

}  // namespace neurosweep::measure
