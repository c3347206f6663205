#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "model/ode/evaluate.hpp"

namespace neurosweep::dynamics {

/// Estimates the typical size of each variable, in whatever unit the model gives it, so that
/// tolerances and searches need no absolute constants.
///
/// It is dimensional analysis with numbers. Two terms that are added or compared should be about
/// equally large, and the argument of a function such as exp should be about 1. Each such balance
/// is an equation in the logarithms of the sizes, and they are solved together by a robust fit.
/// A change of a variable's unit multiplies its size by the same factor, and changes no other.
class scale_estimator {
public:
    /// A size that a variable is known to reach, such as its initial value. 0 says nothing.
    struct hint {
        std::size_t variable = 0;
        double size = 0;
    };

    /// The variables that are not among `moving` count as constants.
    scale_estimator(const model::system& system, std::vector<std::size_t> moving);

    /// One for each of the model's variables. It is 1 where any size would fit, as in x' = -x.
    std::vector<double> estimate(const model::leaf_values& at, std::span<const hint> hints) const;

private:
    class fit;

    std::vector<std::size_t> moving_;
    /// The nodes of the rates, arguments first. Arguments are positions in this list, and the
    /// index of a variable is its position among the moving ones.
    std::vector<model::node> nodes_;
    /// For each node, whether it depends on a moving variable.
    std::vector<bool> varies_;
    /// Gives the value of each node.
    model::evaluator values_;
    std::vector<model::table> tables_;
};

}  // namespace neurosweep::dynamics
