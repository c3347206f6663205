#pragma once

// Sizes beyond which an expression is refused. docs/expressions.md states them.

#include <cstddef>

namespace neurosweep::expressions::limits {

inline constexpr std::size_t characters = 1'000'000;
/// Parentheses, brackets, signs and powers inside one another.
inline constexpr int nesting = 200;
/// Of one `sum(first,last)of(...)`.
inline constexpr long series_terms = 10'000;
/// Terms visited, with sums and defined names written out.
inline constexpr std::size_t terms = 5'000'000;
/// Distinct operations of one formula.
inline constexpr std::size_t operations = 500'000;

}  // namespace neurosweep::expressions::limits
