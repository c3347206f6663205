#include "analysis/accuracy/setting.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "base/util/format.hpp"
#include "base/util/text.hpp"
#include "simulation/simulate/integrator.hpp"
#include "sweep/experiment/settings.hpp"

namespace neurosweep::accuracy {
namespace {

/// Below this, round-off keeps an adaptive method from accepting any step.
constexpr double tightest_rtol = 1e-14;

/// The number that a user would type, so that the suggested setting is the one that was tried.
double scaled(double value, double factor) {
    return factor == 1 ? value : base::round_to_digits(value * factor, 12);
}

}  // namespace

simulate::settings setting::apply(simulate::settings run) const {
    run.method = method.value_or(run.method);
    run.dt = scaled(dt.value_or(run.dt), step_factor);
    run.max_step = scaled(run.max_step, step_factor);
    const double factor = std::max(tolerance_factor, std::min(1.0, tightest_rtol / run.rtol));
    run.rtol = scaled(run.rtol, factor);
    run.atol = scaled(run.atol, factor);
    run.single_precision = run.single_precision && !double_precision;
    return run;
}

setting reference_for(setting tried, const simulate::settings& own) {
    // An adaptive method needs the finer dt too: it limits steps under a stimulus, and it is the
    // sampling interval of spectra.
    tried.step_factor /= 2;
    if (simulate::is_adaptive(own.method)) tried.tolerance_factor /= 100;
    tried.double_precision = own.single_precision;
    return tried;
}

double error_per_change(const simulate::settings& tried, const simulate::settings& reference) {
    if (simulate::is_adaptive(tried.method) || tried.dt <= reference.dt) return 1;
    return 1 / (1 - std::pow(reference.dt / tried.dt, model::traits_of(tried.method).order));
}

swept_step find_swept_step(const results::layout& layout) {
    for (const results::axis& axis : layout.axes) {
        if (axis.name == "solver.dt") return swept_step::as_axis;
        for (const results::coordinate& member : axis.members) {
            if (member.name == "solver.dt") return swept_step::in_group;
        }
    }
    return swept_step::no;
}

std::string setting_text(const experiment::plan& plan, const setting& chosen) {
    const simulate::settings own = plan.settings(0);
    const simulate::settings run = chosen.apply(own);
    std::string text = experiment::method_name(run.method) + " with ";
    if (simulate::is_adaptive(run.method)) {
        text += fmt::format("rtol = {}, atol = {}, ", run.rtol, run.atol);
    }
    if (chosen.dt || find_swept_step(plan.layout()) == swept_step::no) {
        text += fmt::format("dt = {}", run.dt);
    } else {
        if (chosen.step_factor != 1) text += fmt::format("{} times ", chosen.step_factor);
        text += "each dt of the grid";
    }
    if (!own.single_precision) return text;
    return text + (run.single_precision ? " in single precision" : " in double precision");
}

std::string set_arguments(const experiment::plan& plan, const setting& chosen) {
    const simulate::settings own = plan.settings(0);
    const simulate::settings run = chosen.apply(own);
    std::vector<std::string> words;
    const auto add = [&](bool differs, const char* key, const auto& value) {
        if (differs) words.push_back(fmt::format("--set {}={}", key, value));
    };
    const bool one_step = find_swept_step(plan.layout()) == swept_step::no;
    const bool adaptive = simulate::is_adaptive(run.method);
    add(run.method != own.method, "solver.method", experiment::method_name(run.method));
    add(chosen.dt || (one_step && run.dt != own.dt), "solver.dt", run.dt);
    add(adaptive && run.rtol != own.rtol, "solver.rtol", run.rtol);
    add(adaptive && run.atol != own.atol, "solver.atol", run.atol);
    add(adaptive && run.max_step != own.max_step, "solver.max_step", run.max_step);
    add(run.single_precision != own.single_precision, "precision", "double");
    return base::join(words, " ");
}

}  // namespace neurosweep::accuracy
