#include "simulation/measure/fourier.hpp"

// Vector code sums in an order that depends on where the allocator put the data.
#define EIGEN_DONT_VECTORIZE
#include <unsupported/Eigen/FFT>

namespace neurosweep::measure {

std::vector<std::complex<double>> real_fourier_transform(const std::vector<double>& samples) {
    // It keeps the twiddle factors of each size that it has met.
    thread_local Eigen::FFT<double> fft({}, Eigen::FFT<double>::HalfSpectrum);
    std::vector<std::complex<double>> bins;
    fft.fwd(bins, samples);
    return bins;
}

}  // namespace neurosweep::measure
