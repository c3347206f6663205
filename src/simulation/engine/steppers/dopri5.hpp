#pragma once

#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>

#include "simulation/engine/algebra.hpp"
#include "simulation/engine/attempt.hpp"

namespace neurosweep::engine::steppers {

/// Odeint's Dormand-Prince pair, with a step length for each lane.
template <typename Real>
class dopri5 {
public:
    void take(attempt& step) {
        const std::size_t size = step.state.size();
        for (rows<Real>* scratch : {&first_increment_, &last_increment_, &quartic_})
            scratch->resize(size);
        const auto system = [&](const rows<Real>& state, rows<Real>& increment, double fraction) {
            step.rates(state, step.next_rate, fraction);
            scale_lanes(increment, step.next_rate, step.part.length);
        };
        scale_lanes(first_increment_, step.rate, step.part.length);
        stepper_.do_step(system, step.state, first_increment_, 0, step.next, last_increment_, 1,
                         step.error);

        // The quartic that agrees with Odeint's dense output in the middle has the same order.
        stepper_.calc_state(0.5, quartic_, step.state, first_increment_, 0, step.next,
                            last_increment_, 1);
        weighted_sum(quartic_, {16, -8, -8, -2, 2}, quartic_, step.state, step.next,
                     first_increment_, last_increment_);
        step.part.first_rate = step.rate.data();
        step.part.last_rate = step.next_rate.data();
        step.part.quartic = quartic_.data();
    }

private:
    boost::numeric::odeint::runge_kutta_dopri5<rows<Real>, double, rows<Real>, double, row_algebra,
                                               row_operations<double>>
        stepper_;
    rows<Real> first_increment_;
    rows<Real> last_increment_;
    rows<Real> quartic_;
};

}  // namespace neurosweep::engine::steppers
