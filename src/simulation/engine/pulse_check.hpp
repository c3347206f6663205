#pragma once

#include "simulation/engine/scanner.hpp"

namespace neurosweep::engine {

/// Finds the adaptive steps that have leapt over a pulse. The error control sees the rates before
/// a step's first switch and after its last, but perhaps nothing of what lies between two.
class pulse_check {
public:
    pulse_check(compiled_model<double>& model, delays<double>& delayed)
        : model_(model),
          delays_(delayed),
          scanner_(model, delayed, model.input.rate_watch, {}),
          state_(model.size()),
          rate_(model.size()) {}

    bool any() const { return !model_.input.rate_watch.switches.empty(); }

    /// Gives the lanes that have missed a pulse, and for each the length of a step that ends in it.
    lane_set find_missed(const segment<double>& part, row<double>& better_length) {
        row<double> last_turn{};
        row<double> missed{};
        lane_set turned = 0;
        lane_set found = 0;
        const auto visit = [&](lane_set ready) {
            const lane_set turning = ready & scanner_.at_switch();
            const row<double>& turn = scanner_.fraction(0);
            const lane_set again = turning & turned & lanes_where<double>([&](std::size_t i) {
                                       return turn.lane[i] > last_turn.lane[i];
                                   });
            if (again != 0) {
                row<double> middle;
                for_lanes([&](std::size_t i) {
                    middle.lane[i] = (last_turn.lane[i] + turn.lane[i]) / 2;
                });
                read_rates(part, middle, again);
                for_each_in(again, [&](std::size_t i) {
                    missed.lane[i] +=
                        defect(part, i, middle.lane[i]) * (turn.lane[i] - last_turn.lane[i]);
                    if (!(missed.lane[i] > allowed(part.length.lane[i]))) return;
                    better_length.lane[i] = middle.lane[i] * part.length.lane[i];
                    found |= only(i);
                });
            }
            copy_where(turning, last_turn, scanner_.fraction(scanner::points - 1));
            turned |= turning;
            return found;
        };
        scanner_.scan(
            part, part.moved, part.moved, {}, [](const auto&, lane_set, auto&) {}, visit);
        return found;
    }

private:
    /// In units of the tolerance. Short steps get the whole of it, or equations that chatter on a
    /// switch would hardly advance.
    double allowed(double length) const { return length > model_.input.run.dt ? 1e-3 : 1; }

    void read_rates(const segment<double>& part, const row<double>& fraction, lane_set wanted) {
        part.interpolate(fraction, state_);
        delays_.prepare(part.times_at(fraction), state_.data(), wanted);
        model_.call(model_.code.rates, state_.data(), rate_.data());
    }

    /// How far the rates are from the dense output's slopes, over a whole step, in units of the
    /// tolerance.
    double defect(const segment<double>& part, std::size_t lane, double fraction) const {
        const simulate::settings& run = model_.input.run;
        double worst = 0;
        for (std::size_t v = 0; v < state_.size(); ++v) {
            const double apart = rate_[v].lane[lane] * part.length.lane[lane] -
                                 part.curve_of(v, lane).slope(fraction);
            const double tolerance = run.atol + run.rtol * std::abs(state_[v].lane[lane]);
            worst = larger(std::abs(apart) / tolerance, worst);
        }
        return worst;
    }

    compiled_model<double>& model_;
    delays<double>& delays_;
    scanner scanner_;
    rows<double> state_;
    rows<double> rate_;
};

}  // namespace neurosweep::engine
