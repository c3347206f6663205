#pragma once

#include <cmath>

namespace neurosweep::simulate {

/// `span / dt`, or the whole number that this is within rounding of.
inline double steps_in(double span, double dt) {
    const double quotient = span / dt;
    const double whole = std::round(quotient);
    return std::abs(quotient - whole) <= 1e-13 * std::abs(whole) ? whole : quotient;
}

inline constexpr double most_steps = 1e11;

}  // namespace neurosweep::simulate
