#pragma once

#include <string>
#include <vector>

#include "model/ode/line.hpp"

namespace neurosweep::model {

// clang-format off
enum class infix {
    either, both, less, less_equal, greater, greater_equal, equal, not_equal,
    add, subtract, multiply, divide, power,
};
// clang-format on

/// A formula as written, with no name resolved.
struct term {
    /// `if`, `sum`, `not` and a leading minus are calls, the last under the name "-".
    enum class form { number, name, call, chain };

    form kind = form::number;
    place where;
    double value = 0;
    std::string name;
    std::vector<term> parts;
    /// Between a chain's parts, applied from left to right. So a long sum is wide, not deep.
    std::vector<infix> operators;
};

/// Reads as much as is a formula, with XPPAUT's precedence. Warns where that is not the usual one.
term read_xppaut_term(cursor& in, warning_list& warnings);

/// Fails unless the formula just read was all that the line had left.
void expect_formula_end(cursor& in);

}  // namespace neurosweep::model
