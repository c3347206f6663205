#pragma once

#include <span>
#include <vector>

#include "model/ode/evaluate.hpp"

namespace neurosweep::simulate {

/// How time drives a model. At rest an adaptive method's steps grow without bound, and would leap
/// over a brief stimulus. So they stop at every switch whose time follows from the parameters, as
/// in heav(t-t0) or mod(t,period), and are kept short under any other stimulus.
class drive {
public:
    explicit drive(const model::system& system);

    bool has_switches() const { return !at_whole_numbers_.empty(); }
    /// Time enters in a way that could hide a stimulus between any two times.
    bool unforeseeable() const { return unforeseeable_; }

    /// The first switch at or after `time`, or infinity.
    double next_switch(std::span<const double> parameters, double time) const;

private:
    model::evaluator find_switches(const model::system& system);

    bool unforeseeable_ = false;
    /// For each switch, whether it turns at every whole value of its argument, or only at 0.
    std::vector<bool> at_whole_numbers_;
    /// Each switch's argument, and then their slopes in time.
    model::evaluator arguments_;
};

}  // namespace neurosweep::simulate
