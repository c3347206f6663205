#pragma once

#include <boost/numeric/odeint/stepper/euler.hpp>

#include "simulation/engine/algebra.hpp"

namespace neurosweep::engine::steppers {

template <typename Real>
using euler = on_rows<boost::numeric::odeint::euler, Real>;

}  // namespace neurosweep::engine::steppers
