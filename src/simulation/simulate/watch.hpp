#pragma once

#include <cstddef>
#include <vector>

#include "model/ode/bends.hpp"

namespace neurosweep::simulate {

/// What it takes to miss nothing of some expressions during a long adaptive step.
struct watch {
    struct switch_row {
        /// Its position in model::switch_list, and so among the rows that the kernel gives.
        std::size_t index = 0;
        bool at_whole_numbers = false;
    };

    struct bend_row {
        std::size_t index = 0;
        model::bend::form kind = model::bend::form::wave;
    };

    /// The switches and the bends that the expressions depend on.
    std::vector<switch_row> switches;
    std::vector<bend_row> bends;
    /// How many of both the model has in all.
    std::size_t switch_count = 0;
    /// The expressions hold a function of time or of a clock, such as sin(t), that can hide a pulse
    /// anywhere.
    bool every_dt = false;
};

}  // namespace neurosweep::simulate
