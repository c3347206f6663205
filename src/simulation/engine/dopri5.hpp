#pragma once

#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>

#include "simulation/engine/algebra.hpp"
#include "simulation/engine/attempt.hpp"

namespace neurosweep::engine {

/// Odeint's Dormand-Prince pair, with a step length for each lane.
class dopri5 {
public:
    void take(attempt& step) {
        const std::size_t size = step.state.size();
        for (rows<double>* scratch : {&first_rise_, &last_rise_, &bulge_}) scratch->resize(size);
        const auto system = [&](const rows<double>& state, rows<double>& rise, double share) {
            step.rates(state, step.next_rate, share);
            scale_lanes(rise, step.next_rate, step.part.length);
        };
        scale_lanes(first_rise_, step.rate, step.part.length);
        stepper_.do_step(system, step.state, first_rise_, 0, step.next, last_rise_, 1, step.error);

        // The quartic that agrees with Odeint's dense output in the middle has the same order.
        stepper_.calc_state(0.5, bulge_, step.state, first_rise_, 0, step.next, last_rise_, 1);
        weighted_sum(bulge_, {16, -8, -8, -2, 2}, bulge_, step.state, step.next, first_rise_,
                     last_rise_);
        step.part.first_rate = step.rate.data();
        step.part.last_rate = step.next_rate.data();
        step.part.bulge = bulge_.data();
    }

private:
    boost::numeric::odeint::runge_kutta_dopri5<rows<double>, double, rows<double>, double,
                                               row_algebra, row_operations<double>>
        stepper_;
    rows<double> first_rise_;
    rows<double> last_rise_;
    rows<double> bulge_;
};

}  // namespace neurosweep::engine
