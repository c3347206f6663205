#pragma once

#include <memory>

#include "simulation/engine/block.hpp"

namespace neurosweep::engine {

/// The variables before the run starts: the model's history, the initial value, or a carried past.
template <typename Real>
class prehistory {
public:
    prehistory(block<Real>& model, const rows<Real>& initial,
               std::span<const simulate::point> points)
        : model_(model) {
        if (model.system.delays.empty()) return;
        initial_ = initial;
        declared_ = initial;
        for (std::size_t i = 0; i < points.size(); ++i) {
            carried_.push_back(points[i].carried);
            if (points[i].carried) with_past_ |= only(i);
            if (points[i].carried || points[i].flat_history) flat_ |= only(i);
        }
    }

    const row<Real>& initial(std::size_t variable) const { return initial_[variable]; }

    /// Writes the lanes of `wanted`. Leaves the block's time changed.
    void read(std::size_t variable, const row<double>& time, lane_set wanted, row<Real>& out) {
        copy_where(wanted, out, initial_[variable]);
        if (model_.system.variables[variable].history) {
            model_.set_time(time);
            model_.call(model_.code.history, initial_.data(), declared_.data());
            copy_where(wanted & ~flat_, out, declared_[variable]);
        }
        for_each_in(wanted & with_past_, [&](std::size_t lane) {
            const simulate::snapshot& end = *carried_[lane];
            if (variable >= end.past.size() || end.past[variable].empty()) return;
            const double back = (model_.job.run.start - time.lane[lane]) / end.spacing;
            out.lane[lane] = static_cast<Real>(between(end.past[variable], back));
        });
    }

private:
    /// The cubic through the nearest four values. The oldest holds beyond the end.
    static double between(const std::vector<double>& values, double position) {
        if (position >= static_cast<double>(values.size() - 1)) return values.back();
        const std::size_t count = smaller<std::size_t>(values.size(), 4);
        const auto first =
            smaller(static_cast<std::size_t>(larger(position - 1, 0.0)), values.size() - count);
        double sum = 0;
        for (std::size_t j = first; j < first + count; ++j) {
            double term = values[j];
            for (std::size_t k = first; k < first + count; ++k) {
                const auto other = static_cast<double>(k);
                if (k != j) term *= (position - other) / (static_cast<double>(j) - other);
            }
            sum += term;
        }
        return sum;
    }

    block<Real>& model_;
    rows<Real> initial_;
    rows<Real> declared_;
    std::vector<std::shared_ptr<const simulate::snapshot>> carried_;
    lane_set with_past_ = 0;
    lane_set flat_ = 0;
};

}  // namespace neurosweep::engine
