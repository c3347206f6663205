#pragma once

#include <cstdint>
#include <vector>

#include "model/ode/system.hpp"

namespace neurosweep::simulate {

/// How a jump spreads to the variables that are read with a delay. Each rate on its way smooths it
/// by one order: a jump of a value becomes a jump of a slope, and so on.
struct jump_paths {
    /// The derivative of this order jumps in a delayed term's variable. Order 0 is the value.
    struct effect {
        std::uint32_t term = 0;
        int order = 0;
    };

    /// The effects of a jump in each variable.
    std::vector<std::vector<effect>> from_variable;
    /// The effects of a jump in each delayed term, which happens when an earlier one returns.
    std::vector<std::vector<effect>> from_term;
    /// A jump in a higher derivative than this costs the method none of its order.
    int highest_order = 0;
};

jump_paths find_jump_paths(const model::system& system, model::method method);

}  // namespace neurosweep::simulate
