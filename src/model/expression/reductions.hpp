#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "model/expression/term.hpp"

namespace neurosweep::expressions {

/// Values, with their coordinates if the reduction needs those.
struct sample {
    std::span<const double> y;
    std::span<const double> x;
};

/// Makes one value of many.
struct reduction {
    /// What the result is, which decides its unit.
    enum class yields : std::uint8_t { member, same_unit, plain_number, position };

    std::string_view name;
    yields result;
    /// Whether it needs the coordinates of one dimension.
    bool needs_one_dimension;
    /// For at least one value and no NaN. Null for `diff`, which keeps its dimension.
    double (*of)(const sample&);

    /// Passes over NaN. Of no values, `count`, `sum` and `any` are 0 and the others NaN.
    double operator()(const sample& values) const;
};

/// Null if there is none. `name` is in lower case.
const reduction* find_reduction(std::string_view name);
/// Null unless the term calls a reduction: `max(x)` does, and `max(x, y)` does not.
const reduction* reduction_of(const term& node);

/// "min", "mean", "argmax", "diff"...
std::vector<std::string> reduction_names();

}  // namespace neurosweep::expressions
