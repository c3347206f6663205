#pragma once

#include <boost/numeric/odeint/stepper/runge_kutta4_classic.hpp>

#include "simulation/engine/algebra.hpp"

namespace neurosweep::engine::steppers {

template <typename Real>
using rk4 = on_rows<boost::numeric::odeint::runge_kutta4_classic, Real>;

}  // namespace neurosweep::engine::steppers
