#pragma once

#include <string>
#include <vector>

#include "base/util/json.hpp"

namespace neurosweep::experiment {

/// Values that come from a logarithm or an inverse distribution are rounded to this many digits.
/// That makes 10 exactly 10, and hides the last bit in which C libraries differ.
inline constexpr int computed_digits = 12;

/// The `from`, `to` and `scale` of a range.
struct interval {
    double from = 0;
    double to = 0;
    bool logarithmic = false;

    explicit interval(const base::json& range);
    /// The value that lies this fraction of the way.
    double at(double fraction) const;
};

struct sequence {
    std::vector<double> values;
    bool logarithmic = false;
};

/// Reads a number, a range, or a list of both. An object may also have `other_keys`, and may hold
/// its list under "values".
sequence read_sequence(const base::json& source, std::vector<std::string>& warnings,
                       const std::vector<std::string>& other_keys = {});

}  // namespace neurosweep::experiment
