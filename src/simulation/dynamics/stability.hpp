#pragma once

#include <complex>
#include <vector>

#include "simulation/dynamics/steady_equations.hpp"

namespace neurosweep::dynamics {

/// One for each variable, by falling real part. With delays they are the rightmost roots of the
/// characteristic equation; one that cannot be resolved is NaN.
std::vector<std::complex<double>> characteristic_roots(const linearisation& system);

}  // namespace neurosweep::dynamics
