#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "model/ode/evaluate.hpp"

namespace neurosweep::model {

/// An expression in an experiment or network file. It has the .ode language's functions, but the
/// usual precedence of mathematics. Names match in any letter case and may hold dots.
class formula {
public:
    /// Throws input_error, with a caret but no file, on bad syntax or a name not in `names`.
    formula(std::string_view text, const std::vector<std::string>& names);

    /// `values` are in the order of `names`.
    double operator()(std::span<const double> values) const;

    /// The positions in `names` of those that the formula uses.
    const std::vector<std::size_t>& used() const { return used_; }

private:
    std::vector<std::size_t> used_;
    evaluator evaluate_;
};

}  // namespace neurosweep::model
