#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "model/expression/functions.hpp"
#include "store/arrays/dimension.hpp"

namespace neurosweep::query {

inline constexpr std::size_t max_array_values = 50'000'000;
using expressions::no_value;

/// Some positions of a dimension, in ascending order.
struct extent {
    const dimension* along = nullptr;
    std::vector<std::size_t> positions;

    std::size_t size() const { return positions.size(); }
    bool operator==(const extent&) const = default;
};

/// Outermost first. A dimension appears once.
using shape = std::vector<extent>;

/// Why a value is NaN, if it is the fault of its task. The worse cause is the greater.
enum class gap : std::uint8_t { none, pending, failed };

/// What becomes of a result that is computed from gaps and from values.
enum class gap_rule : std::uint8_t {
    pass_over,  ///< A gap counts as any NaN does, so a mean is that of the finished tasks.
    propagate,  ///< The result is a gap too, unless the grid alone decides it.
};

/// What values mean, and how they came about.
struct meaning {
    std::string label;
    std::string unit;
    /// If not empty, the values are positions in this list.
    std::vector<std::string> categories;
    /// The field, if the values are just some of its own.
    const results::field* field = nullptr;
    bool logarithmic = false;
    bool measured = false;
    bool tabulated = false;
    std::vector<const dimension*> reduced;
};

/// Values in row-major order. With no extents it holds one.
struct array {
    query::shape shape;
    std::vector<double> values;
    std::vector<gap> gaps;
    meaning about;

    /// Throws too_large.
    explicit array(query::shape extents = {}, double fill = no_value);

    /// "tau_d = 6.5 ms, slow", for a position in `values`.
    std::string describe_point(std::size_t index) const;
    /// "61.2 Hz", or a category.
    std::string describe_value(double value) const;
};

/// Throws too_large if it is above max_array_values.
std::size_t size_of(const shape& extents);

/// Null if the dimension is not there.
const extent* find(const shape& extents, const dimension* along);
shape without(shape extents, const dimension* along);

/// The dimensions of both, in the order of the catalog, with the positions that both have.
shape join(const shape& a, const shape& b);

/// Where each point of `target` lies in an array of shape `source`, which repeats along the
/// dimensions that it lacks. SIZE_MAX for a point that it does not have.
std::vector<std::size_t> locate(const shape& source, const shape& target);

/// The values at the points of `target`. This broadcasts, slices and transposes. A dimension that
/// `target` lacks is read at its first position.
array conform(const array& source, const shape& target);

/// `source` with no value where `condition` does not hold.
array keep_where(const array& source, const array& condition);

}  // namespace neurosweep::query
