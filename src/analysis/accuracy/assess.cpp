#include "analysis/accuracy/assess.hpp"

#include <algorithm>

#include <neurosweep/error.hpp>

#include "analysis/accuracy/sample.hpp"
#include "store/results/tally.hpp"

namespace neurosweep::accuracy {
namespace {

using results::task_id;

/// Equilibria can cost more than the simulation, and no step changes them.
std::unique_ptr<experiment::plan> without_unaffected(const experiment::plan& whole,
                                                     std::vector<std::string>& removed) {
    results::recipe recipe = whole.recipe();
    std::unique_ptr<experiment::plan> plan = experiment::restore(recipe);
    base::json root = base::json::parse(recipe.experiment, recipe.name);
    for (const auto& [name, entry] : root.at("measure").members()) {
        try {
            const auto alone = base::json::from_members({{name, entry}}, name);
            if (measure::parse(alone, whole.subject(), whole.settings(0))->needs_simulation())
                continue;
            const base::json smaller = root.without({"measure", name});
            recipe.experiment = smaller.dump();
            plan = experiment::restore(recipe);
            root = smaller;
            removed.push_back(name);
        } catch (const input_error&) {
            // It reads another measure, or another reads it, so it stays.
            continue;
        }
    }
    return plan;
}

std::vector<task_id> find_outdated(const experiment::plan& plan, const results::view& stored,
                                   rerunner& runs, std::span<const task_id> tasks,
                                   double tolerance) {
    const comparer scales(plan, runs.signals(), runs.keep({}, tasks));
    const std::vector<results::field>& fields = plan.layout().fields;

    const std::vector<results::field>& kept = stored.layout().fields;
    std::vector<task_id> outdated;
    for (const task_id task : tasks) {
        const observation& now = runs.kept({}, task);
        const results::status state = stored.status(task, 1).front();
        if (state == results::status::pending) continue;
        bool differs = (state == results::status::failed) != now.failure.has_value();
        observation old;
        for (std::size_t i = 0; i < now.values.size() && !differs; ++i) {
            const auto place = static_cast<std::size_t>(
                std::ranges::find(kept, fields[i].name, &results::field::name) - kept.begin());
            old.values.push_back(fields[i].ragged
                                     ? stored.read_ragged(place, task)
                                     : thinned(fields[i], stored.read(place, task, 1)));
            differs = scales.compare(i, task, old, now).size > tolerance;
        }
        if (differs) outdated.push_back(task);
    }
    return outdated;
}

}  // namespace

assessment assess(const experiment::plan& whole, const results::view* stored,
                  const request& asked) {
    assessment result{.tolerance = asked.tolerance};
    if (!whole.measures().needs_simulation()) return result;
    result.plan = without_unaffected(whole, result.unaffected);
    const experiment::plan& plan = *result.plan;

    const task_id length = plan.chains().length;
    const std::size_t chains =
        asked.points > 0 ? (asked.points + length - 1) / length : affordable_chains(plan);
    // A failure is the commonest sign of a step that is too large, so a few are always looked at.
    const std::size_t failures = std::min<std::size_t>(4, chains / 4);
    result.tasks = choose_tasks(
        plan, chains, stored ? results::failed_tasks(*stored, failures) : std::vector<task_id>{});
    result.at_least_cost =
        asked.points == 0 && chains <= std::max<std::size_t>(4, plan.subject().lanes());

    rerunner runs(plan, asked.tell);
    judge examiner(plan, runs, asked.tolerance, asked.points);
    result.own = examiner.examine({}, result.tasks);
    if (stored) result.outdated = find_outdated(plan, *stored, runs, result.tasks, asked.tolerance);
    if (!result.own.failing.empty()) {
        result.failure_reason = runs.kept({}, result.own.failing.front()).failure->reason;
    }
    if (result.own.failing.size() == result.tasks.size()) {
        result.verdict = verdict::every_point_fails;
    } else {
        const bool passes = result.own.error() <= asked.tolerance;
        result.verdict = passes ? verdict::small_enough : verdict::too_coarse;
        result.next = suggest(plan, examiner, result.own, result.tasks, asked.tolerance);
    }
    result.seconds = runs.seconds();
    result.sweep_seconds = runs.sweep_seconds();
    return result;
}

}  // namespace neurosweep::accuracy
