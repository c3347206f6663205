#include "simulation/measure/welch.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "simulation/measure/definition.hpp"
#include "simulation/measure/fourier.hpp"

namespace neurosweep::measure {

namespace {

constexpr std::size_t nodes_per_bin = 16;
constexpr double min_samples_per_segment = 4;

}  // namespace

welch::welch(double segment, std::size_t segments, std::size_t bins, double dt)
    : segment_(segment), segments_(segments), samples_per_segment_(segment / dt), power_(bins) {
    while (nodes_ < nodes_per_bin * (bins - 1)) nodes_ *= 2;
}

void welch::begin_half() {
    // The slot of the segment that begins is that of the one that ends.
    open_segment& slot = open_[halves_begun_ % 2];
    if (halves_begun_ >= 2 && halves_begun_ - 2 < segments_) close(slot);
    slot.grid.assign(nodes_, 0);
    slot.sum = slot.count = 0;
    window_ = phasor(sample_ / samples_per_segment_ - 0.5 * static_cast<double>(halves_begun_),
                     1 / samples_per_segment_);
    ++halves_begun_;
    next_half_ = 0.5 * static_cast<double>(halves_begun_) * samples_per_segment_ * (1 - 1e-12);
}

void welch::consume(std::span<const double> samples) {
    if (samples_per_segment_ < min_samples_per_segment) return;
    const double nodes_per_sample = static_cast<double>(nodes_) / samples_per_segment_;
    const std::size_t wrap = nodes_ - 1;
    for (const double sample : samples) {
        if (sample_ == 0) {
            offset_ = sample;
            open_[1].grid.resize(nodes_);
        }
        if (sample_ >= next_half_) begin_half();

        // The grids are periodic and indexed from the first sample of all. That shifts the odd
        // segments by half a turn, which close() sees as a sign on bin 1.
        const double position = sample_ * nodes_per_sample;
        const auto node = static_cast<std::size_t>(static_cast<std::int64_t>(position));
        const double after = position - static_cast<double>(static_cast<std::int64_t>(node));
        const double before = 1 - after;
        const std::array<double, 4> spline = {
            before * before * before, 4 + after * after * (3 * after - 6),
            4 + before * before * (3 * before - 6), after * after * after};
        const double value = sample - offset_;
        const double opening = window_.hann() * value;
        for (std::size_t i = 0; i < 2; ++i) {
            open_segment& segment = open_[i];
            const double windowed = i == (halves_begun_ - 1) % 2 ? opening : value - opening;
            for (std::size_t k = 0; k < spline.size(); ++k) {
                segment.grid[(node + k - 1) & wrap] += spline[k] * windowed;
            }
            segment.sum += value;
            segment.count += 1;
        }
        window_.step();
        sample_ += 1;
    }
}

void welch::close(open_segment& segment) {
    std::vector<std::complex<double>> transform = real_fourier_transform(segment.grid);
    // A constant under a Hann window has only bins 0 and 1.
    const double constant = segment.sum / segment.count * samples_per_segment_;
    const double half_turn = halves_begun_ % 2 == 0 ? 1 : -1;
    for (std::size_t k = 0; k < power_.size(); ++k) {
        const double angle =
            std::numbers::pi * static_cast<double>(k) / static_cast<double>(nodes_);
        const double sinc = k == 0 ? 1 : std::sin(angle) / angle;
        std::complex<double> bin = transform[k] / (6 * sinc * sinc * sinc * sinc);
        if (k == 0) bin -= constant / 2;
        if (k == 1) bin += half_turn * constant / 4;
        power_[k] += std::norm(bin);
    }
}

std::vector<double> welch::finish() {
    std::vector<double> density(power_.size(), missing);
    // The last segment is still open unless a sample fell on its very end.
    if (halves_begun_ == segments_ + 1) begin_half();
    if (halves_begun_ < segments_ + 2) return density;

    const double mean_square_window = 3.0 / 8;
    const double scale = segment_ / (mean_square_window * samples_per_segment_ *
                                     samples_per_segment_ * static_cast<double>(segments_));
    for (std::size_t k = 0; k < density.size(); ++k) {
        const double to_nyquist = samples_per_segment_ / 2 - static_cast<double>(k);
        if (to_nyquist < -1e-6) break;
        const double sides = k == 0 || to_nyquist < 1e-6 ? 1 : 2;
        density[k] = sides * scale * power_[k];
    }
    return density;
}

}  // namespace neurosweep::measure
