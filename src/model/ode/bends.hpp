#pragma once

#include <span>
#include <utility>
#include <vector>

#include "model/ode/system.hpp"

namespace neurosweep::model {

/// A smooth function that can hide a pulse or a whole cycle between two of its values, as sin(a)
/// and exp(-a^2) can. It hides nothing while its argument moves in small enough strides.
struct bend {
    enum class form {
        /// Changes at the same pace wherever its argument is, as sin() and tables do.
        wave,
        /// Changes its character only near an argument of 0, as exp() and tanh() do.
        edge,
        /// Peaks where its argument comes close to 0.
        divisor,
    };

    form kind = form::wave;
    /// Scaled so that a change of 1 makes about as much difference as a radian does to sin().
    expr argument = 0;
};

/// The nodes below `roots` that are bends of something that changes during a run. Their arguments
/// are added to `nodes`.
std::vector<std::pair<expr, bend>> find_bends(graph& nodes, std::span<const table> tables,
                                              std::span<const expr> roots);

}  // namespace neurosweep::model
