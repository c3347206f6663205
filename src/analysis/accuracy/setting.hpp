#pragma once

#include <compare>
#include <optional>
#include <string>

#include "sweep/experiment/plan.hpp"

namespace neurosweep::accuracy {

/// Solver settings, as changes to an experiment's own. The default changes nothing.
struct setting {
    std::optional<model::method> method;
    /// Replaces every task's step, before `step_factor` applies.
    std::optional<double> dt;
    /// Multiplies `dt` and `max_step`.
    double step_factor = 1;
    /// Multiplies `rtol` and `atol`.
    double tolerance_factor = 1;
    bool double_precision = false;

    simulate::settings apply(simulate::settings run) const;
    // NOLINTNEXTLINE(modernize-use-nullptr): the check mistakes the 0 of the generated comparison.
    auto operator<=>(const setting&) const = default;
};

/// What `tried` is compared with: half the step, a hundredth of the tolerances, double precision.
setting reference_for(setting tried, const simulate::settings& own);

/// The error of `tried` divided by its distance from `reference`, which has an error of its own
/// (Richardson's estimate). It is 2 for Euler's method against half the step.
double error_per_change(const simulate::settings& tried, const simulate::settings& reference);

/// How the grid varies `solver.dt`.
enum class swept_step { no, as_axis, in_group };
swept_step find_swept_step(const results::layout& layout);

/// "rk4 with dt = 0.01".
std::string setting_text(const experiment::plan& plan, const setting& chosen);

/// The `--set` arguments that give `chosen`. They leave out a step that a group varies.
std::string set_arguments(const experiment::plan& plan, const setting& chosen);

}  // namespace neurosweep::accuracy
