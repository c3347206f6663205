#include <fmt/format.h>

#include <algorithm>

#include <neurosweep/error.hpp>

#include "base/util/format.hpp"
#include "base/util/text.hpp"
#include "simulation/simulate/integrator.hpp"
#include "store/results/footprint.hpp"
#include "sweep/experiment/file_plan.hpp"
#include "sweep/experiment/limits.hpp"
#include "sweep/experiment/traps.hpp"

namespace neurosweep::experiment {
namespace {

void check_group_name(const std::string& name, const file_plan& plan, const base::json& place) {
    if (plan.slots().find(name)) {
        place.fail(fmt::format("\"{}\" is one of the model's names; give the group another", name));
    }
    const std::string lower = base::lower_case(name);
    if (name.empty() || name.size() > 64 || lower[0] < 'a' ||
        lower.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") != std::string::npos) {
        place.fail("name a group with at most 64 letters, digits and _, beginning with a letter");
    }
}

/// The entry of `measure` that gave this field: the longest name that begins it.
base::json source_of_field(const file_plan& plan, const std::string& field) {
    base::json found = plan.root().at("measure");
    std::size_t longest = 0;
    for (const auto& [name, source] : plan.root().at("measure").members()) {
        if (name.size() > longest &&
            base::equal_ignoring_case(name, field.substr(0, name.size()))) {
            longest = name.size();
            found = source;
        }
    }
    return found;
}

results::coordinate bare_name(const std::string& name) {
    return {.name = base::lower_case(name)};
}

/// Adds the names to a layout one entry at a time, to learn which entry brings a clash. They are in
/// lower case there because expressions and --at ignore case.
void check_names(const file_plan& plan) {
    // `trial` is kept free so that trials can be added later; expressions use `item`.
    results::layout names{.axes = {{bare_name("trial")}, {bare_name("item")}}};
    const auto check = [&](const base::json& place) {
        try {
            results::check_names(names);
        } catch (const input_error& error) {
            place.fail(error.what());
        }
    };
    for (std::size_t i = 0; i < plan.grid().axes.size(); ++i) {
        if (&plan.grid().axes[i] == plan.grid().axis_of(plan.slots().trial())) continue;
        const results::axis& axis = plan.layout().axes[i];
        if (plan.grid().axes[i].is_group) check_group_name(axis.name, plan, plan.axis_source(i));
        names.axes.push_back({bare_name(axis.name)});
        for (const auto& member : axis.members) {
            names.axes.back().members.push_back(bare_name(member.name));
        }
        check(plan.axis_source(i));
    }
    for (const results::field& field : plan.layout().fields) {
        names.fields.push_back(
            {.name = base::lower_case(field.name), .kind = field.kind, .ragged = field.ragged});
        for (const auto& dimension : field.trailing) {
            names.fields.back().trailing.push_back(bare_name(dimension.name));
        }
        check(source_of_field(plan, field.name));
    }
}

void check_carry(file_plan& plan) {
    const grid_axis* carried = plan.grid().carried_axis();
    if (carried == nullptr) return;
    const auto& place =
        plan.axis_source(static_cast<std::size_t>(carried - plan.grid().axes.data()));
    const auto is_initial = [&](const column& moved) {
        return plan.slots().is_initial(moved.slot);
    };
    if (std::ranges::all_of(carried->columns, is_initial)) {
        place.fail(
            "the carried state replaces initial values, so this axis would change nothing; "
            "carry a parameter");
    }
    for (const column& moved : carried->columns) {
        const double unset = plan.slots().defaults()[moved.slot];
        const auto is_ignored = [&](double value) {
            return !same_value(value, moved.values[0]) && !same_value(value, unset);
        };
        if (!is_initial(moved) || std::ranges::none_of(moved.values, is_ignored)) continue;
        plan.warn(fmt::format(
            "{}: the carried state replaces {} at every position but the first; to make the "
            "variable jump, use an event that a parameter sets off",
            place.place(), plan.slots()[moved.slot].name));
    }
}

void check_step_fits(const file_plan& plan, const simulate::settings& run) {
    if (simulate::is_adaptive(run.method) || !plan.measures().needs_simulation()) return;
    const base::json place = plan.root().find("solver").value_or(plan.root());
    if (run.dt > run.duration) {
        const std::string& unit = plan.subject().describe().time_unit;
        place.fail(
            fmt::format("the step of {} is longer than the duration of {}; give solver.dt "
                        "and time.duration in the model's unit{}",
                        run.dt, run.duration, unit.empty() ? "" : " (" + unit + ")"));
    }
}

void check_store_size(const file_plan& plan) {
    const double bytes = results::fixed_bytes(plan.layout());
    if (bytes <= max_store_bytes) return;
    plan.root().at("measure").fail(
        fmt::format("the store would take {}, above the limit of {}; keep fewer samples of traces "
                    "and spectra, or take fewer points",
                    base::size_text(bytes), base::size_text(max_store_bytes)));
}

/// A grid may reach outside what the model accepts, as those points fail alone. One that has no
/// acceptable corner is a mistake.
void check_points(file_plan& plan) {
    std::string first_refusal;
    bool any_accepted = false;
    for (const results::task_id task : plan.grid().extreme_tasks()) {
        check_step_fits(plan, plan.settings(task));
        try {
            if (plan.measures().needs_simulation()) {
                plan.subject().check(plan.settings(task), plan.point(task));
            }
            any_accepted = true;
        } catch (const input_error& error) {
            if (first_refusal.empty()) first_refusal = error.what();
        }
    }
    if (!any_accepted) plan.root().at("model").fail(first_refusal);
    if (!first_refusal.empty()) {
        plan.warn(fmt::format("{}: some tasks will fail: {}", plan.root().at("grid").place(),
                              first_refusal));
    }
}

}  // namespace

void validate(file_plan& plan) {
    check_names(plan);
    check_carry(plan);
    check_store_size(plan);
    check_points(plan);
    warn_of_traps(plan);
}

}  // namespace neurosweep::experiment
