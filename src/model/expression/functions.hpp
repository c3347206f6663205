#pragma once

#include <cmath>
#include <cstddef>
#include <limits>
#include <string_view>

#include "model/expression/term.hpp"

namespace neurosweep::expressions {

inline constexpr double no_value = std::numeric_limits<double>::quiet_NaN();

/// An operator, or a function that works value by value.
struct function {
    std::string_view name;
    std::size_t arity;
    double (*of)(double, double, double);
    /// Whether it may have a value although an argument has none.
    bool sees_nan = false;

    /// This is the rule for NaN: what is computed from no value has no value.
    double operator()(double a, double b = 0, double c = 0) const {
        if (!sees_nan && (std::isnan(a) || std::isnan(b) || std::isnan(c))) return no_value;
        return of(a, b, c);
    }
};

/// For a name that is known to exist, such as an operator's.
const function& function_named(std::string_view name);

/// What a call names, unless that is a reduction. Throws input_error, with no place, if no function
/// has its name and its number of arguments.
const function& function_of(const term& call);

/// x/(exp(x)-1), with 1 at 0. It has no name in the language.
const function& exprel();

/// Whether a value that stands as a condition holds.
inline bool holds(double condition) {
    return condition != 0 && !std::isnan(condition);
}

}  // namespace neurosweep::expressions
