#pragma once

// The generator's rewrites, in the order in which they run. Each takes roots and gives new ones
// whose values differ by rounding alone. None touches what is verbatim or constant.

#include <span>
#include <vector>

#include "model/codegen/program.hpp"

namespace neurosweep::codegen {

/// 1 + tanh(x) becomes 2/(1 + exp(-2x)), and other powers than small ones use the logarithm.
std::vector<id> lower_to_exponentials(program& code, std::span<const id> roots);

/// Exponentials whose exponents are multiples of one another become powers of one exponential.
/// That holds only in a range: the bounds that mark lanes outside it are appended to `bounds`.
std::vector<id> share_exponentials(program& code, std::span<const id> roots,
                                   std::vector<id>& bounds);

/// Gives the remaining logistics of tanh a cheaper exponential, and marks the reciprocals whose
/// divisors are known to be moderate.
std::vector<id> find_tame_divisions(program& code, std::span<const id> roots);

/// Gathers each product's constant factors and divisors into one coefficient. A product that is
/// costly or reads a delayed value is guarded: it is 0 where its coefficient is, whatever the rest.
std::vector<id> gather_products(program& code, std::span<const id> roots);

/// Divides once for each divisor, and once for each two tame ones if divisions dominate.
std::vector<id> combine_divisions(program& code, std::span<const id> roots);

/// Fuses products into the sums that use them. Sums keep the order in which they were written.
std::vector<id> fuse_sums(program& code, std::span<const id> roots);

/// The `index` of an exponential inside a logistic of tanh, whose exponent may be clamped.
inline constexpr std::uint32_t saturating = 1;

/// Exponents of tame divisors stay within these, in double and in single precision, so that the
/// product of two has a reciprocal.
inline constexpr double tame_exponent_double = 340;
inline constexpr double tame_exponent_single = 39;

}  // namespace neurosweep::codegen
