#pragma once

#include "simulation/engine/delays.hpp"

namespace neurosweep::engine {

/// Reads the arguments of some of a model's bends on the dense output, and tells where one has
/// moved too far between two readings. The values of sin(a) cannot show that, but those of a do.
class bend_reader {
public:
    bend_reader(compiled_model<double>& model, delays<double>& delayed,
                const simulate::watch& watched)
        : model_(model), delays_(delayed), bends_(watched.bends) {
        if (bends_.empty()) return;
        state_.resize(model.size());
        all_.resize(watched.switch_count);
        middle_ = end_ = all_;
    }

    /// The rows of a reading. Only those of the watched bends are used.
    std::size_t size() const { return all_.size(); }

    void read(const segment<double>& part, const row<double>& fraction, lane_set wanted,
              rows<double>& out) {
        part.interpolate(fraction, state_);
        read(part.times_at(fraction), state_.data(), wanted, out);
    }

    /// The lanes in which something may lie hidden between two readings.
    lane_set leapt(const rows<double>& from, const rows<double>& to, double strides = 1) const {
        lane_set found = 0;
        for (const auto& [index, kind] : bends_) {
            found |= leapt(kind, from[index], to[index], strides);
        }
        return found;
    }

    /// The lanes in which a wave has advanced by a radian or more.
    lane_set waved(const rows<double>& from, const rows<double>& to) const {
        lane_set found = 0;
        for (const auto& [index, kind] : bends_) {
            if (kind == form::wave) found |= leapt(kind, from[index], to[index], 2);
        }
        return found;
    }

    /// The lanes in which something may lie hidden between the quarters of the step. Every step
    /// is asked, so this makes do with three readings.
    lane_set suspects(const segment<double>& part, lane_set among) {
        if (bends_.empty() || among == 0) return 0;
        row<double> half;
        fill(half, 0.5);
        read(part.start, part.first, among, all_);
        read(part, half, among, middle_);
        read(part.end, part.last, among, end_);
        return among & (leapt(all_, middle_, 2) | leapt(middle_, end_, 2));
    }

private:
    using form = model::bend::form;

    void read(const row<double>& time, const row<double>* state, lane_set wanted,
              rows<double>& out) {
        delays_.prepare(time, state, wanted);
        model_.call(model_.code.switches, state, out.data());
    }

    /// A wave may move half a radian. The others may double their distance from 0, so the readings
    /// close in on the place where something happens, and grow sparse again beyond it.
    static lane_set leapt(form kind, const row<double>& from, const row<double>& to,
                          double strides) {
        const double stride = strides * (kind == form::wave ? 0.5 : kind == form::edge ? 2 : 0);
        const double growth = kind == form::wave ? 0 : 1;
        // A divisor that passes 0 has a pole, which nothing would be gained by approaching.
        const double through_zero = kind == form::divisor ? INFINITY : 0;
        return lanes_where<double>([&, stride, growth, through_zero](std::size_t i) {
            const double a = from.lane[i];
            const double b = to.lane[i];
            const double distance =
                pick(a * b > 0, smaller(std::abs(a), std::abs(b)), through_zero);
            return std::abs(b - a) > stride + growth * distance;
        });
    }

    compiled_model<double>& model_;
    delays<double>& delays_;
    const std::vector<simulate::watch::bend_row>& bends_;
    rows<double> state_;
    rows<double> all_;
    rows<double> middle_;
    rows<double> end_;
};

}  // namespace neurosweep::engine
