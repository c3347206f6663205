#pragma once

#include <string>
#include <vector>

#include "analysis/figures/plot.hpp"

namespace neurosweep::figures {

inline constexpr std::size_t max_strands = 1000;

/// The part of a layer that one line joins, or that one colour of dots shows.
struct strand {
    /// Its position along the dimensions that are left over.
    query::shape point;
    std::string label;
    bool returning = false;
    std::vector<double> x;
    std::vector<double> y;
    /// The standard deviation over trials, if there are several.
    std::vector<double> spread;
};

/// A strand for each position of the dimensions that x does not follow, and for each direction of
/// an axis that comes back. Trials are averaged if the values are to be `joined`, and pooled if
/// not.
std::vector<strand> strands_of(const layer& values, bool joined);

/// "a, b", or the one that is not empty.
std::string join_labels(const std::string& a, const std::string& b);

/// A line, and dots for the values that have no neighbour to be joined to.
void add_line(panel& target, series line);

}  // namespace neurosweep::figures
