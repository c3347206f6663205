#pragma once

// Texts that may not mean what their author thinks. The formulas of measures and networks in the
// first release had a grammar and a rule for NaN of their own, and stores of that release live on.

#include <cstdint>
#include <string>
#include <vector>

#include "model/expression/term.hpp"

namespace neurosweep::expressions {

/// A warning, with its place and its remedy, for each form that is likely to be a mistake.
std::vector<std::string> pitfalls(const term& written);

/// Where the first release computed another value for a formula.
enum class difference : std::uint8_t {
    none,
    with_nan,  ///< Only in tasks in which a part of the formula is NaN.
    anywhere,  ///< It read `a < x < b` as `(a < x) < b`, and `not a > b` as `(not a) > b`.
};

/// `is_case` says that the text is the `when` of a case, for which NaN and 0 come to the same.
/// A text that is no expression gives `none`, so any string of a file may be passed.
difference difference_from_first_release(const std::string& text, bool is_case = false);

}  // namespace neurosweep::expressions
