#pragma once

#include "generated/reference.hpp"
#include "generated/text.hpp"

namespace neurosweep::generated {

/// The error that a solver may have in a value or a time, from the order that docs/solvers.md
/// gives it on such a model.
double allowed_error(const random_model& model, const reference& right, const solver& with);

/// The result that is furthest from its expected value, relative to what is allowed.
struct discrepancy {
    /// Above 1 if it is too far.
    double ratio = 0;
    std::string description;
};

/// Counts must be equal. Means, extremes and episodes may also be off by what looking at a signal
/// only every `spacing` can miss, but an extreme never beyond the values that the signal takes.
discrepancy compare(const random_model& model, const reference& right, const field_values& expected,
                    const field_values& got, double allowed, double spacing);

}  // namespace neurosweep::generated
