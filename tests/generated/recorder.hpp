#pragma once

#include "generated/equations.hpp"
#include "generated/reference.hpp"

namespace neurosweep::generated {

/// Takes one measure of the reference solution, from the start of the window on.
class recorder {
public:
    recorder(const measure& what, const equations& system)
        : what_(what), system_(system), last_(value()), above_(is_above()) {
        include(last_);
    }

    /// A smooth stretch that has just ended, with the signal's value halfway along it.
    void see_flow(double length, double middle) {
        const double first = std::exchange(last_, value());
        integral_ += length * (first + 4 * middle + last_) / 6;
        include(last_);
        const double bend = first - 2 * middle + last_;
        const double change = last_ - first;
        if (std::abs(change) < 2 * std::abs(bend)) include(middle - change * change / (8 * bend));
        if (length < 1e-3) return;
        seen_.slope = std::max(seen_.slope, std::abs(change) / length);
        seen_.curvature = std::max(seen_.curvature, std::abs(4 * bend) / (length * length));
    }

    void see_jump(double time) {
        seen_.jumps += std::abs(value() - last_);
        last_ = value();
        include(last_);
        if (is_above() == above_) return;
        above_ = !above_;
        if (above_ == what_.rising) crossings_.push_back(time);
        if (above_) {
            peak_ = last_;
        } else if (!crossings_.empty()) {
            lengths_.push_back(time - crossings_.back());
            peaks_.push_back(peak_);
        }
    }

    void sample() { samples_.push_back(value()); }

    void finish(double window, reference& out) {
        seen_.jumps /= window;
        out.variations.push_back(seen_);
        if (what_.kind != measure_kind::episodes) {
            out.fields[what_.name] = single_field(window);
            return;
        }
        crossings_.resize(lengths_.size());
        out.fields[what_.name + "_start"] = crossings_;
        out.fields[what_.name + "_length"] = lengths_;
        out.fields[what_.name + "_peak"] = peaks_;
    }

private:
    double value() const { return system_.values[what_.of.value]; }
    bool is_above() const { return system_.branches[what_.step] == 1; }

    void include(double taken) {
        least_ = std::min(least_, taken);
        most_ = std::max(most_, taken);
        peak_ = std::max(peak_, taken);
    }

    std::vector<double> single_field(double window) const {
        // clang-format off
        switch (what_.kind) {
            case measure_kind::final: return {last_};
            case measure_kind::min: return {least_};
            case measure_kind::max: return {most_};
            case measure_kind::mean: return {integral_ / window};
            case measure_kind::trace: return samples_;
            case measure_kind::count: return {static_cast<double>(crossings_.size())};
            default: return crossings_;
        }
        // clang-format on
    }

    const measure& what_;
    const equations& system_;
    double last_;
    bool above_;
    double least_ = INFINITY;
    double most_ = -std::numeric_limits<double>::infinity();
    double peak_ = 0;
    double integral_ = 0;
    variation seen_;
    std::vector<double> crossings_, lengths_, peaks_, samples_;
};

}  // namespace neurosweep::generated
