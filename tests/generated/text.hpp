#pragma once

#include <string>

#include "generated/random_model.hpp"

namespace neurosweep::generated {

/// A way to write and run a model that must not change its results.
struct variant {
    std::string name = "as generated";
    /// Every value, and every time, is multiplied by these.
    double value_scale = 1;
    double time_scale = 1;
    double start = 0;
    /// More than one makes a carried axis.
    int pieces = 1;
    /// Added to the duration.
    double overrun = 0;
    /// Adds white noise to the variables that have no exact solution, which does change results.
    bool noisy = false;
};

struct solver {
    std::string method;
    double dt = 0;
    /// Both tolerances of an adaptive method; 0 for a fixed step.
    double tolerance = 0;
};

std::string ode_text(const random_model& model, const variant& how);

/// An experiment on the file "model.ode". Its first axis has two points, of which the second is the
/// model itself. A carried run leaves out traces and episodes, which do not add up over pieces.
std::string experiment_text(const random_model& model, const variant& how, const solver& with);

}  // namespace neurosweep::generated
