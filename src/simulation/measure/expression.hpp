#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/util/json.hpp"
#include "model/expression/formula.hpp"
#include "model/expression/reductions.hpp"
#include "model/ode/system.hpp"
#include "simulation/measure/definition.hpp"

namespace neurosweep::measure {

/// The names that an expression may use. It is needed only while binding.
struct vocabulary {
    vocabulary(std::span<const model::parameter> parameters, std::span<const results::field> fields)
        : parameters(parameters), fields(fields) {}

    /// Names match in any letter case.
    std::optional<std::size_t> find_parameter(std::string_view name) const;
    std::optional<std::size_t> find_field(std::string_view name) const;

    std::span<const model::parameter> parameters;
    std::span<const results::field> fields;
};

class array_formula;

/// A key's value that is a number, or a formula over parameters and other measures. It is bound
/// after every measure has been read, since it may name one that comes later.
class expression {
public:
    /// Something that a formula reads.
    struct input {
        bool is_field = false;
        std::size_t index = 0;
        /// Null for a parameter or a scalar field.
        const expressions::reduction* reduction = nullptr;

        bool operator==(const input&) const = default;
    };

    explicit expression(base::json source);

    /// Throws input_error. Returns the positions of the fields that it reads.
    std::vector<std::size_t> bind(const vocabulary& known);

    /// About forms that are likely to be mistakes. Known once it is bound.
    const std::vector<std::string>& warnings() const { return warnings_; }

    double operator()(std::span<const double> parameters,
                      std::span<const std::vector<double>> fields = {}) const;
    double operator()(const finished_run& run) const { return (*this)(run.parameters, run.fields); }

private:
    base::json source_;
    double constant_ = 0;
    /// Most formulas need only single numbers, and are compiled. The others have `over_arrays_`.
    std::optional<expressions::formula> formula_;
    std::vector<input> inputs_;
    std::shared_ptr<const array_formula> over_arrays_;
    std::vector<std::string> warnings_;
};

}  // namespace neurosweep::measure
