#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "simulation/measure/phasor.hpp"

namespace neurosweep::measure {

/// Welch's one-sided power spectral density, with Hann windows that overlap by half and each
/// segment's mean removed, over a stream of samples.
///
/// Memory follows the bins that are wanted and not the samples in a segment, which need not be a
/// whole number. Each windowed sample is spread over a coarse grid by a cubic B-spline, the grid is
/// transformed, and the spline's own transform is divided out. The grid has 16 nodes for each bin
/// or more, so what folds back from above is at most 15^-4 in amplitude.
class welch {
public:
    /// Bin k lies at k / `segment`. `segments` are averaged, and later samples are ignored.
    welch(double segment, std::size_t segments, std::size_t bins, double dt);

    void consume(std::span<const double> samples);
    /// Per cycle per unit time. NaN above half the sampling rate.
    std::vector<double> finish();

private:
    struct open_segment {
        std::vector<double> grid;
        double sum = 0;
        double count = 0;
    };

    void begin_half();
    void close(open_segment& segment);

    double segment_;
    std::size_t segments_;
    double samples_per_segment_;
    std::size_t nodes_ = 64;

    /// Segment i is in its first half while segment i - 1 is in its second.
    std::array<open_segment, 2> open_;
    std::size_t halves_begun_ = 0;
    double sample_ = 0;
    double next_half_ = 0;
    double offset_ = 0;
    phasor window_;
    std::vector<double> power_;
};

}  // namespace neurosweep::measure
