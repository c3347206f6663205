#include <fmt/core.h>

#include <algorithm>
#include <map>

#include <neurosweep/error.hpp>

#include "base/format.hpp"
#include "base/text.hpp"
#include "experiment/file_plan.hpp"
#include "experiment/limits.hpp"

namespace neurosweep::experiment {
namespace {

/// The store is flat, so all of its datasets share one set of names.
class name_register {
public:
    name_register() {
        for (const char* name : {"status", "item"}) owners_[name] = "the store itself";
    }

    void claim(const std::string& name, const std::string& owner, const base::json& place) {
        const auto [known, fresh] = owners_.emplace(base::lower_case(name), owner);
        if (fresh) return;
        place.fail(fmt::format("the name \"{}\" is taken by {}; choose another name for {}", name,
                               known->second, owner));
    }

private:
    std::map<std::string, std::string> owners_;
};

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

void check_names(const file_plan& plan) {
    name_register names;
    const auto& [axes, fields] = plan.layout();
    // `trial` is kept free in every experiment, so that trials can be added later.
    names.claim("trial", "the axis of trials", plan.root());
    for (std::size_t i = 0; i < axes.size(); ++i) {
        const std::size_t slot = plan.grid().axes[i].columns.front().slot;
        if (slot == plan.slots().trial()) continue;
        const base::json& place = plan.axis_source(i);
        if (plan.grid().axes[i].is_group) check_group_name(axes[i].name, plan, place);
        names.claim(axes[i].name, "the axis " + axes[i].name, place);
        for (const auto& member : axes[i].members) {
            names.claim(member.name, "a coordinate of the axis " + axes[i].name, place);
        }
    }
    std::vector<std::string> dimensions;
    for (const results::field& field : fields) {
        const base::json place = source_of_field(plan, field.name);
        const std::string owner = "the measure " + field.name;
        names.claim(field.name, owner, place);
        if (field.ragged) {
            names.claim(field.name + "_offset", owner, place);
            names.claim(field.name + "_count", owner, place);
        }
        for (const auto& dimension : field.trailing) {
            if (std::find(dimensions.begin(), dimensions.end(), dimension.name) !=
                dimensions.end()) {
                continue;
            }
            dimensions.push_back(dimension.name);
            names.claim(dimension.name, "a dimension of " + owner, place);
        }
    }
}

void check_carry(const file_plan& plan) {
    const grid_axis* carried = plan.grid().carried_axis();
    if (carried == nullptr) return;
    const auto& place =
        plan.axis_source(static_cast<std::size_t>(carried - plan.grid().axes.data()));
    for (const column& moved : carried->columns) {
        if (!plan.slots().is_initial(moved.slot)) return;
    }
    place.fail(
        "the carried state replaces initial values, so this axis would change nothing; "
        "carry a parameter");
}

void check_steps(const file_plan& plan, const simulate::settings& run) {
    if (is_adaptive(run.method) || !plan.measures().needs_simulation()) return;
    const base::json place = plan.root().find("solver").value_or(plan.root());
    if (run.duration / run.dt > max_steps) {
        place.fail(
            fmt::format("a duration of {} at a dt of {} is {:.3g} steps, above the limit of "
                        "{:g}; raise solver.dt or shorten time.duration",
                        run.duration, run.dt, run.duration / run.dt, max_steps));
    }
    if (run.dt > run.duration) {
        const std::string& unit = plan.subject().describe().time_unit;
        place.fail(
            fmt::format("the step of {} is longer than the duration of {}; give solver.dt "
                        "and time.duration in the model's unit{}",
                        run.dt, run.duration, unit.empty() ? "" : " (" + unit + ")"));
    }
}

void check_store_size(const file_plan& plan) {
    const double bytes = fixed_store_bytes(plan.layout());
    if (bytes <= max_store_bytes) return;
    plan.root().at("measure").fail(
        fmt::format("the store would take {}, above the limit of {}; keep fewer samples of traces "
                    "and spectra, or take fewer points",
                    base::size_text(bytes), base::size_text(max_store_bytes)));
}

/// The first task, the last, and along each axis those where a value is least and greatest.
std::vector<results::task_id> extreme_tasks(const file_plan& plan) {
    std::vector<results::task_id> tasks{0, plan.layout().task_count() - 1};
    for (const grid_axis& axis : plan.grid().axes) {
        for (const column& moved : axis.columns) {
            const auto first = moved.values.begin();
            const auto [least, greatest] = std::minmax_element(first, moved.values.end());
            tasks.push_back(static_cast<results::task_id>(least - first) * axis.stride);
            tasks.push_back(static_cast<results::task_id>(greatest - first) * axis.stride);
        }
    }
    std::sort(tasks.begin(), tasks.end());
    tasks.erase(std::unique(tasks.begin(), tasks.end()), tasks.end());
    return tasks;
}

/// A grid may stray outside what the model accepts, as those points fail alone. One that has no
/// acceptable corner is a mistake.
void check_points(file_plan& plan) {
    std::string first_refusal;
    bool any_accepted = false;
    for (const results::task_id task : extreme_tasks(plan)) {
        check_steps(plan, plan.settings(task));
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

double fixed_store_bytes(const results::layout& layout) {
    double each_task = 1, coordinates = 0;
    for (const results::field& field : layout.fields) {
        each_task += 8 * static_cast<double>(field.ragged ? 2 : field.width());
    }
    for (const results::axis& axis : layout.axes) {
        coordinates += 8 * static_cast<double>(axis.size() * (1 + axis.members.size()));
    }
    return each_task * static_cast<double>(layout.task_count()) + coordinates;
}

void validate(file_plan& plan) {
    check_names(plan);
    check_carry(plan);
    check_store_size(plan);
    check_points(plan);
}

}  // namespace neurosweep::experiment
