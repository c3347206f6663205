#include <fmt/format.h>

#include <algorithm>

#include <neurosweep/sweep.hpp>

#include "analysis/report/validate.hpp"
#include "base/util/text.hpp"
#include "frontend/api/end_job.hpp"
#include "store/file/open.hpp"
#include "sweep/run/run.hpp"

namespace neurosweep {
namespace {

std::size_t field_number(const std::vector<std::string>& names, std::string_view measure) {
    const auto found = std::find(names.begin(), names.end(), measure);
    if (found == names.end()) {
        throw input_error(fmt::format("the store has no measure \"{}\"; {}", measure,
                                      base::suggest(measure, names)));
    }
    return static_cast<std::size_t>(found - names.begin());
}

}  // namespace

struct sweep_results::state {
    std::unique_ptr<results::view> view;
};

sweep_results::sweep_results(const std::filesystem::path& store)
    : state_(std::make_shared<state>(state{store::open(store)})) {}

task_counts sweep_results::counts() const {
    const results::tally tasks = results::count_tasks(*state_->view);
    return {tasks.total, tasks.done, tasks.failed, tasks.pending};
}

std::vector<grid_axis> sweep_results::axes() const {
    std::vector<grid_axis> axes;
    for (const results::axis& axis : state_->view->layout().axes) {
        axes.push_back({axis.name, axis.unit, axis.values, axis.labels});
    }
    return axes;
}

std::vector<std::string> sweep_results::measures() const {
    std::vector<std::string> names;
    for (const results::field& field : state_->view->layout().fields) names.push_back(field.name);
    return names;
}

std::vector<double> sweep_results::read(std::string_view measure) const {
    const results::layout& layout = state_->view->layout();
    const std::size_t field = field_number(measures(), measure);
    if (layout.fields[field].ragged) {
        throw input_error(fmt::format(
            "the length of \"{0}\" varies between tasks; use read(\"{0}\", task)", measure));
    }
    return state_->view->read(field, 0, layout.task_count());
}

std::vector<double> sweep_results::read(std::string_view measure, std::uint64_t task) const {
    const results::layout& layout = state_->view->layout();
    const std::size_t field = field_number(measures(), measure);
    if (task >= layout.task_count()) {
        throw input_error(fmt::format("there is no task {}; the store's tasks are 0 to {}", task,
                                      layout.task_count() - 1));
    }
    return layout.fields[field].ragged ? state_->view->read_ragged(field, task)
                                       : state_->view->read(field, task, 1);
}

sweep_results run_sweep(const std::filesystem::path& experiment, const std::filesystem::path& store,
                        const sweep_options& options) {
    if (std::filesystem::is_directory(experiment)) {
        throw input_error(fmt::format("{} is a folder; call run_sweep for each experiment in it",
                                      experiment.string()));
    }
    const auto statuses = run::run_experiments({.experiments = {experiment.string()},
                                                .output = store.string(),
                                                .overrides = options.overrides,
                                                .quiet = !options.show_progress,
                                                .end_job = end_job},
                                               report::validate);
    return sweep_results(statuses.front().store);
}

}  // namespace neurosweep
