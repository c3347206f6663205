#pragma once

#include <limits>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "store/arrays/dimension.hpp"

namespace neurosweep::query {

/// A number, or a label.
using key = std::variant<double, std::string>;

/// Keeps the positions at which a coordinate has one of some values, or lies in a range.
struct constraint {
    coordinate on;
    std::vector<key> keys;  ///< Empty for a range.
    double low = -std::numeric_limits<double>::infinity();
    double high = std::numeric_limits<double>::infinity();
    /// One value was asked for, not a list of one, so the dimension is used up.
    bool single = false;
};

/// The positions at which a coordinate has this label, or the value nearest to this number. Throws
/// input_error for an unknown label, and unavailable if no value is near.
std::vector<std::size_t> match(const coordinate& on, const key& wanted);

/// Whether a grid that has `found` has, for a figure or a claim, the value `wanted`.
bool stands_for(double found, double wanted);

/// The part of the results that is looked at.
class selection {
public:
    /// Adds constraints that were written together. They replace earlier ones on the same
    /// coordinate, and on the same dimension if nothing would be left.
    void narrow(const std::vector<constraint>& wanted);
    /// Forgets the constraints on a coordinate.
    void release(const coordinate& on);

    /// `length` is that of `item`, and means nothing to other dimensions.
    std::vector<std::size_t> positions(const dimension& along, std::size_t length = 0) const;
    /// The one position, if the dimension is used up.
    std::optional<std::size_t> fixed(const dimension& along) const;

private:
    std::vector<constraint> constraints_;
};

}  // namespace neurosweep::query
