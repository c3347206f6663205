#include <fmt/format.h>

#include <cmath>
#include <memory>

#include "base/util/files.hpp"
#include "base/util/format.hpp"
#include "base/util/json.hpp"
#include "base/util/text.hpp"
#include "frontend/cli/command.hpp"
#include "store/file/open.hpp"
#include "store/results/tally.hpp"

namespace neurosweep::cli {
namespace {

struct status_options {
    std::string store;
    bool json = false;
    bool all = false;
};

constexpr std::size_t failures_listed = 20;

std::string status_json(const results::view& stored, std::size_t most_failures) {
    const results::tally tasks = results::count_tasks(stored);
    std::vector<std::string> failures;
    for (const results::task_id task : results::failed_tasks(stored, most_failures)) {
        const results::failure cause = stored.failure(task);
        failures.push_back(
            fmt::format(R"({{"at": {}, "time": {}, "reason": {}}})",
                        base::json_quote(results::point_text(stored.layout(), task)),
                        std::isfinite(cause.time) ? base::number_text(cause.time) : "null",
                        base::json_quote(cause.reason)));
    }
    return fmt::format(
        R"({{"total": {}, "done": {}, "failed": {}, "pending": {}, "failures": [{}]}})"
        "\n",
        tasks.total, tasks.done, tasks.failed, tasks.pending, base::join(failures, ", "));
}

std::string status_lines(const results::view& stored, std::size_t most_failures) {
    const results::tally tasks = results::count_tasks(stored);
    const results::recipe& recipe = stored.recipe();
    std::string text = recipe.name;
    if (!recipe.title.empty() && recipe.title != recipe.name) text += ": " + recipe.title;

    std::vector<std::string> axes;
    for (const results::axis& axis : stored.layout().axes) {
        axes.push_back(fmt::format("{} {}", base::count_text(axis.size()), axis.name));
    }
    text += fmt::format(
        "\n{}{}: {} done, {} failed, {} pending\n", base::count_text(tasks.total, "task"),
        axes.empty() ? "" : " (" + base::join(axes, " x ") + ")", base::count_text(tasks.done),
        base::count_text(tasks.failed), base::count_text(tasks.pending));
    text += results::failure_lines(stored, tasks.failed, most_failures);
    if (tasks.failed > most_failures) text.insert(text.size() - 1, " (--all lists them)");

    for (const results::provenance& by : stored.provenance()) {
        text += fmt::format(
            "From {}: neurosweep {} ({}), {} on {} ({})\n", by.started, by.version, by.commit,
            base::count_text(static_cast<std::uint64_t>(by.ranks), "rank"), by.cpu, by.isa);
    }
    return text;
}

}  // namespace

action status_command(arguments& args) {
    const auto options = std::make_shared<status_options>();
    args.add("STORE", options->store, "The store, finished or not");
    args.add("--json", options->json, "Print total, done, failed, pending and failures as JSON");
    args.add("--all", options->all, "List every failed task, not only the first 20");
    return [options] {
        const auto stored = store::open(options->store);
        const std::size_t most = options->all ? stored->layout().task_count() : failures_listed;
        base::print_output((options->json ? status_json : status_lines)(*stored, most));
        return exit_code::done;
    };
}

}  // namespace neurosweep::cli
