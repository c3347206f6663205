#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/util/json.hpp"
#include "model/ode/formula.hpp"
#include "simulation/measure/definition.hpp"
#include "simulation/measure/statistics.hpp"

namespace neurosweep::measure {

/// The names that an expression may use.
struct vocabulary {
    struct meaning {
        bool is_field = false;
        std::size_t index = 0;
        /// Null for a parameter or a scalar field.
        double statistics::*statistic = nullptr;
    };

    vocabulary(std::span<const model::parameter> parameters,
               std::span<const results::field> fields);

    std::vector<std::string> names;
    std::vector<meaning> meanings;
};

/// A key's value that is a number, or a formula over parameters and other measures. It is bound
/// after every measure has been read, since it may name one that comes later.
class expression {
public:
    explicit expression(base::json source);

    /// Throws input_error. Returns the positions of the fields that it reads.
    std::vector<std::size_t> bind(const vocabulary& known);

    double operator()(std::span<const double> parameters,
                      std::span<const std::vector<double>> fields = {}) const;
    double operator()(const finished_run& run) const { return (*this)(run.parameters, run.fields); }

private:
    base::json source_;
    double constant_ = 0;
    std::optional<model::formula> formula_;
    std::vector<vocabulary::meaning> inputs_;
};

}  // namespace neurosweep::measure
