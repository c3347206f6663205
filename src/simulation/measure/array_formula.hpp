#pragma once

#include <span>
#include <vector>

#include "simulation/measure/expression.hpp"

namespace neurosweep::measure {

/// A formula that selects from a task's lists, reduces them or compares labels. It is evaluated as
/// figures and claims are, over results that have this one task.
class array_formula {
public:
    /// Throws input_error for a mistake, and unless it gives one value.
    array_formula(expressions::term written, const vocabulary& known);

    /// The positions of the fields that it reads.
    const std::vector<std::size_t>& fields() const { return fields_; }

    double operator()(std::span<const double> parameters,
                      std::span<const std::vector<double>> fields) const;

private:
    void include(const std::string& name, const vocabulary& known);

    expressions::term written_;
    /// Only what it names is handed on for each task, with the positions that it has among all.
    results::layout layout_;
    std::vector<std::size_t> fields_;
    std::vector<model::parameter> constants_;
    std::vector<std::size_t> parameters_;
};

}  // namespace neurosweep::measure
