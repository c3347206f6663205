#pragma once

#include <vector>

#include "store/results/record.hpp"

namespace neurosweep::results {

/// Read access to results, finished or not. Fields are given by their position in the layout.
class view {
public:
    virtual ~view() = default;

    virtual const results::layout& layout() const = 0;
    virtual const results::recipe& recipe() const = 0;
    virtual std::vector<results::provenance> provenance() const = 0;

    virtual std::vector<results::status> status(task_id first, task_id count) const = 0;
    /// width() values for each task; NaN for a task that is not done.
    virtual std::vector<double> read(std::size_t field, task_id first, task_id count) const = 0;
    /// Empty for a task that is not done.
    virtual std::vector<double> read_ragged(std::size_t field, task_id task) const = 0;
    /// For a task that failed.
    virtual results::failure failure(task_id task) const = 0;
};

}  // namespace neurosweep::results
