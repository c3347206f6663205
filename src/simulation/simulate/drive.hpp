#pragma once

#include <span>
#include <vector>

#include "model/ode/evaluate.hpp"
#include "model/ode/switches.hpp"
#include "simulation/simulate/watch.hpp"

namespace neurosweep::simulate {

/// How time drives a model. At rest an adaptive method's steps grow without bound, and would leap
/// over a brief stimulus. So they stop at every switch whose time follows from the parameters, as
/// in heav(t-t0) or mod(t,period), and are kept short under any other stimulus.
///
/// A variable that grows at a steady rate, as in s'=1, is a clock and drives a model just as time
/// does. Switches that depend on a variable cannot be foreseen, so the engine watches them.
/// It also watches the bends, since any variable may run straight for a while, as a phase does.
class drive {
public:
    /// `system` must outlive it.
    explicit drive(const model::system& system);

    bool has_switches() const { return !at_whole_numbers_.empty(); }
    /// Time or a clock enters in a way that could hide a stimulus between any two times.
    bool unforeseeable() const { return unforeseeable_; }

    /// The first switch at or after `time`, or infinity.
    double next_switch(std::span<const double> parameters, double time) const;

    /// Without the switches that next_switch() foresees.
    const watch& rates() const { return rates_; }
    const watch& conditions() const { return conditions_; }
    watch watch_of(std::span<const model::expr> roots) const;

private:
    model::evaluator foresee_switches();

    const model::system& system_;
    model::switch_list switches_;
    /// For each node, whether it is a function of time or of a clock that can hide a pulse.
    std::vector<bool> hides_pulses_;
    /// For each of `switches_`.
    std::vector<bool> foreseen_;
    watch rates_;
    watch conditions_;
    bool unforeseeable_ = false;
    /// For each foreseen switch, whether it turns at every whole value of its argument, or only at
    /// 0.
    std::vector<bool> at_whole_numbers_;
    /// Their arguments, and then their slopes in time.
    model::evaluator arguments_;
};

}  // namespace neurosweep::simulate
