#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "model/ode/system.hpp"
#include "store/arrays/array.hpp"
#include "store/arrays/selection.hpp"
#include "store/results/view.hpp"

namespace neurosweep::query {

/// The most tasks of each kind that any one reading met.
struct tally {
    std::size_t pending = 0;
    std::size_t failed = 0;
    /// By field, the finished tasks in which a scalar is NaN.
    std::map<std::string, std::size_t> without_value;
    /// Whether some result had no place for its gaps: an empty array, or the positions of `item`.
    bool gaps_untraced = false;
};

/// Results by name, as arrays. It must outlive them.
class catalog {
public:
    /// A formula measure sees one task, with the parameters as constants and no grid.
    enum class reach : std::uint8_t { sweep, one_task };

    /// With no view, it gives the first two positions of each dimension, all pending: enough to
    /// find every mistake in an expression before anything has run, whatever the grid's size.
    catalog(results::layout layout, std::vector<model::parameter> parameters,
            const results::view* view, reach sees = reach::sweep);
    catalog(const catalog&) = delete;
    catalog& operator=(const catalog&) = delete;

    const results::layout& layout() const { return layout_; }
    bool has_results() const { return view_ != nullptr; }
    bool is_one_task() const { return sees_ == reach::one_task; }
    /// The grid's, then the measures' own, then `item`.
    const std::vector<dimension>& dimensions() const { return dimensions_; }

    /// Names match in any letter case.
    const results::field* find_field(std::string_view name) const;
    std::optional<coordinate> find_coordinate(std::string_view name) const;
    /// Null for a parameter that is swept.
    const model::parameter* find_constant(std::string_view name) const;
    /// Throws input_error, with a suggestion.
    coordinate require_coordinate(std::string_view name) const;
    /// Whether a name is one that another grid could vary: a constant, or a missing `trial`. Throws
    /// unavailable if its value is not among those of `wanted`, whose `on` is not read.
    bool is_settled(std::string_view name, const constraint& wanted) const;
    /// Of fields, coordinates and constants.
    std::vector<std::string> names() const;

    array read(const results::field& field, const selection& part, tally& met) const;
    array read(const coordinate& column, const selection& part, tally& met) const;
    /// The selected positions; `length` is that of `item`.
    extent select(const dimension& along, const selection& part, std::size_t length = 0) const;

private:
    std::vector<coordinate> coordinates() const;
    shape select_tasks(const selection& part) const;
    std::vector<gap> read_gaps(const std::vector<std::size_t>& tasks) const;
    array read_fixed(std::size_t field, const selection& part, const shape& grid,
                     const std::vector<std::size_t>& tasks) const;
    array read_ragged(std::size_t field, const selection& part, const shape& grid,
                      const std::vector<std::size_t>& tasks) const;

    results::layout layout_;
    std::vector<model::parameter> parameters_;
    const results::view* view_;
    reach sees_;
    std::vector<dimension> dimensions_;
};

}  // namespace neurosweep::query
