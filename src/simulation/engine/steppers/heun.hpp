#pragma once

#include <boost/numeric/odeint/stepper/base/explicit_stepper_base.hpp>
#include <boost/numeric/odeint/util/resizer.hpp>

#include "simulation/engine/algebra.hpp"

namespace neurosweep::engine::steppers {

/// Heun's method as an Odeint stepper, which Odeint leaves to its users.
template <typename Real>
class heun : public boost::numeric::odeint::explicit_stepper_base<
                 heun<Real>, 2, rows<Real>, Real, rows<Real>, Real, row_algebra,
                 row_operations<Real>, boost::numeric::odeint::initially_resizer> {
public:
    template <typename System>
    void do_step_impl(System system, const rows<Real>& in, const rows<Real>& rate, Real time,
                      rows<Real>& out, Real dt) {
        predicted_.resize(in.size());
        predicted_rate_.resize(in.size());
        weighted_sum(predicted_, {1, dt}, in, rate);
        system(predicted_, predicted_rate_, time + dt);
        weighted_sum(out, {1, dt / 2, dt / 2}, in, rate, predicted_rate_);
    }

private:
    rows<Real> predicted_;
    rows<Real> predicted_rate_;
};

}  // namespace neurosweep::engine::steppers
