#pragma once

// The shape of an experiment's results, in terms that know neither models nor HDF5.

#include <cstdint>
#include <string>
#include <vector>

namespace neurosweep::results {

/// A point's position in the grid, in row-major order: the last axis moves fastest.
using task_id = std::uint64_t;

/// Numbers or labels along a dimension.
struct coordinate {
    std::string name;
    std::string unit;
    std::string description;
    std::vector<double> values;  ///< Empty if it has labels.
    std::vector<std::string> labels;

    std::size_t size() const { return labels.empty() ? values.size() : labels.size(); }
    bool operator==(const coordinate&) const = default;
};

/// A dimension of the grid. A group's own coordinate is its labels, or 0, 1, 2...
struct axis : coordinate {
    bool logarithmic = false;
    /// The parameters of a group, each with a value at every position.
    std::vector<coordinate> members;

    bool operator==(const axis&) const = default;
};

/// A dataset with a result for every task. Measure `x` gives the field `x`, and may give more
/// that are named `x_...`.
struct field {
    std::string name;
    std::string unit;
    std::string description;
    std::string kind;  ///< Of the measure.
    /// Dimensions after the grid's. Fields that share one give it the same name.
    std::vector<coordinate> trailing;
    /// Any number of values for each task. A ragged field has no trailing dimensions.
    bool ragged = false;
    /// If not empty, the values are positions in this list.
    std::vector<std::string> categories;

    bool is_scalar() const { return !ragged && trailing.empty(); }
    /// Values for each task, if not ragged.
    std::size_t width() const {
        std::size_t product = 1;
        for (const auto& dimension : trailing) product *= dimension.size();
        return product;
    }
    bool operator==(const field&) const = default;
};

struct layout {
    std::vector<axis> axes;  ///< None for a single task.
    std::vector<field> fields;

    task_id task_count() const {
        task_id product = 1;
        for (const auto& dimension : axes) product *= dimension.size();
        return product;
    }
    /// A task's position along each axis.
    std::vector<std::size_t> position(task_id task) const {
        std::vector<std::size_t> along(axes.size());
        for (std::size_t i = axes.size(); i-- > 0; task /= axes[i].size()) {
            along[i] = task % axes[i].size();
        }
        return along;
    }
    task_id task_at(const std::vector<std::size_t>& along) const {
        task_id task = 0;
        for (std::size_t i = 0; i < axes.size(); ++i) task = task * axes[i].size() + along[i];
        return task;
    }
    bool operator==(const layout&) const = default;
};

}  // namespace neurosweep::results
