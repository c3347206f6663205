#include "analysis/accuracy/suggest.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "analysis/accuracy/sample.hpp"
#include "base/util/format.hpp"
#include "simulation/simulate/integrator.hpp"

namespace neurosweep::accuracy {
namespace {

using results::task_id;

/// A coarser setting must leave room for the points that were not sampled.
constexpr double coarser_margin = 0.5;
constexpr int most_doublings = 6;
constexpr int most_halvings = 3;
/// Halvings that end in a failure are cheap, and do not count among those above.
constexpr int most_failed_halvings = 6;
constexpr double loosest_rtol = 1e-2;

/// The points with the largest errors, in as many chains as cost no more than one.
std::vector<task_id> worst_tasks(const experiment::plan& plan, const judgement& own,
                                 std::span<const task_id> tasks) {
    const experiment::chains order = plan.chains();
    const std::size_t count = std::max<std::size_t>(2, plan.subject().lanes());
    std::set<task_id> chains;
    const auto add = [&](task_id task) {
        if (chains.size() < count) chains.insert(order.chain_of(task));
    };
    for (const field_judgement& field : own.fields) {
        if (field.bias.size > 0) add(field.bias.task);
    }
    for (const finding& point : own.points) add(point.task);
    for (const task_id task : tasks) add(task);
    std::vector<task_id> kept;
    std::ranges::copy_if(tasks, std::back_inserter(kept),
                         [&](task_id task) { return chains.contains(order.chain_of(task)); });
    return kept;
}

class search {
public:
    search(const experiment::plan& plan, judge& examiner, double tolerance)
        : plan_(plan), examiner_(examiner), tolerance_(tolerance), own_(plan.settings(0)) {}

    /// Coarsens `known`, which meets the tolerance, for as long as it still does.
    advice coarser(const judgement& known, std::span<const task_id> tasks) {
        advice found{{{known.tried, known.error(), known.hidden()}}};
        const std::size_t irregular = known.noisy + known.chaotic;
        // Where most points are regular, they show an error long before the averages do.
        const bool rests_on_averages = irregular > known.points.size();
        for (int i = 0; i < most_doublings; ++i) {
            found.stopped_by_scatter = rests_on_averages && known.hidden() > tolerance_;
            setting next = found.suggestions[0].chosen;
            (adaptive() ? next.tolerance_factor : next.step_factor) *= adaptive() ? 10 : 2;
            if (found.stopped_by_scatter || !is_sensible(next, tasks)) break;
            found.stopped_by_cost = examiner_.over_budget();
            if (found.stopped_by_cost) break;
            const judgement tried = examiner_.reexamine(next, known, tasks);
            if (tried.error() > coarser_margin * tolerance_) break;
            found.stopped_by_scatter = rests_on_averages && tried.hidden() > tolerance_;
            if (found.stopped_by_scatter) break;
            found.suggestions[0] = {next, tried.error(), tried.hidden()};
        }
        return found;
    }

    /// Halves the step of `last`, which does not meet the tolerance, until it does.
    std::optional<suggestion> finer_step(judgement last, std::span<const task_id> tasks) {
        const double order = model::traits_of(last.tried.apply(own_).method).order;
        double observed_order = 0;
        for (int left = most_halvings, failed = 0; left > 0;) {
            // Small errors fall by the method's order at best.
            if (last.error() < 0.1 && last.error() > tolerance_ * std::exp2(order * left)) {
                return extrapolate(last, observed_order > 0.5 ? observed_order : order);
            }
            if (examiner_.over_budget() && last.error() < 1) {
                return extrapolate(last, std::max(1.0, observed_order));
            }
            setting next = last.tried;
            next.step_factor /= 2;
            judgement tried = examiner_.examine(next, tasks);
            observed_order = std::min(order, std::log2(last.error() / tried.error()));
            // A discontinuity lowers the order, and then the estimate of the error is too small.
            const double understated =
                (1 - std::exp2(-order)) / (1 - std::exp2(-std::max(1.0, observed_order)));
            if (understated * tried.error() <= tolerance_) return confirmed(tried, last, order);
            if (tried.fields.back().error() == 0 || ++failed > most_failed_halvings) --left;
            last = std::move(tried);
        }
        if (last.error() <= tolerance_) return suggestion{last.tried, last.error(), last.hidden()};
        if (observed_order < 0.5 || last.error() >= 1) return std::nullopt;
        return extrapolate(last, observed_order);
    }

    std::optional<suggestion> finer_tolerance(setting next, std::span<const task_id> tasks) {
        const double first_step = next.step_factor;
        for (int decade = 1; decade <= 6; ++decade) {
            next.tolerance_factor /= 10;
            // dt matters only under a stimulus or to a measure that samples, so it is tried second.
            for (const int halvings : {0, std::min(decade, most_halvings + 1)}) {
                next.step_factor = std::ldexp(first_step, -halvings);
                const judgement tried = examiner_.examine(next, tasks);
                if (tried.error() <= tolerance_) return {{next, tried.error(), tried.hidden()}};
            }
        }
        return std::nullopt;
    }

    /// The coarsest setting of the same method and precision as `start`.
    std::optional<suggestion> from(const setting& start, std::span<const task_id> tasks) {
        const judgement first = examiner_.examine(start, tasks);
        if (first.error() <= tolerance_) return coarser(first, tasks).suggestions[0];
        return adaptive() ? finer_tolerance(start, tasks) : finer_step(first, tasks);
    }

    bool adaptive() const { return simulate::is_adaptive(own_.method); }

private:
    bool is_sensible(const setting& chosen, std::span<const task_id> tasks) const {
        return std::ranges::all_of(tasks, [&](task_id task) {
            const simulate::settings run = chosen.apply(plan_.settings(task));
            return adaptive() ? run.rtol <= loosest_rtol
                              : 32 * run.dt <= run.duration - run.transient;
        });
    }

    /// A bias that has sunk into the noise is not gone, and its last known size says how large it
    /// is.
    suggestion confirmed(const judgement& tried, const judgement& before, double order) const {
        const bool was_bias = std::ranges::any_of(
            before.fields, [&](const auto& field) { return field.bias.size == before.error(); });
        const bool still_there = before.error() > tolerance_ * std::exp2(order);
        if (was_bias && still_there && tried.hidden() > tolerance_ && before.error() < 0.1) {
            return extrapolate(before, order);
        }
        return {tried.tried, tried.error(), tried.hidden()};
    }

    suggestion extrapolate(const judgement& last, double order) const {
        setting next = last.tried;
        const double wanted =
            next.step_factor * std::pow(0.9 * tolerance_ / last.error(), 1 / order);
        // Down to 1, 2 or 5 times a power of ten.
        const double unit = next.dt.value_or(own_.dt);
        const double decade = std::pow(10, std::floor(std::log10(wanted * unit)));
        const double leading = wanted * unit / decade;
        next.step_factor = decade * (leading >= 5 ? 5 : (leading >= 2 ? 2 : 1)) / unit;
        next.step_factor = base::round_to_digits(next.step_factor, 15);
        return {next};
    }

    const experiment::plan& plan_;
    judge& examiner_;
    double tolerance_;
    simulate::settings own_;
};

}  // namespace

advice suggest(const experiment::plan& plan, judge& examiner, const judgement& own,
               std::span<const task_id> tasks, double tolerance) {
    search settings(plan, examiner, tolerance);
    const simulate::settings run = plan.settings(0);
    setting start;
    if (find_swept_step(plan.layout()) == swept_step::as_axis) {
        start.dt = 0;
        for (const task_id task : tasks) start.dt = std::max(*start.dt, plan.settings(task).dt);
    }
    if (own.error() <= tolerance && !start.dt) return settings.coarser(own, tasks);

    advice found;
    const auto add = [&](const std::optional<suggestion>& next) {
        if (next) found.suggestions.push_back(*next);
    };
    // A finer step is tried where the errors are. Another method may have its errors elsewhere.
    const std::vector<task_id> worst = worst_tasks(plan, own, tasks);
    start.double_precision = run.single_precision && own.error() > tolerance;
    if (start != setting{}) {
        if (start.double_precision && examiner.examine(start, worst).error() > tolerance) {
            // Round-off is not the cause, or not the only one.
            start.double_precision = false;
            add(settings.from(start, worst));
            std::erase_if(found.suggestions, [](const suggestion& next) { return !next.error; });
            start.double_precision = found.suggestions.empty();
        }
        if (found.suggestions.empty()) add(settings.from(start, start.dt ? tasks : worst));
    } else {
        add(settings.adaptive() ? settings.finer_tolerance(start, worst)
                                : settings.finer_step(own, worst));
    }
    // With noise, another method could solve another equation: Stratonovich's in place of Ito's.
    const bool low_order = !settings.adaptive() && model::traits_of(run.method).order < 4;
    if (own.error() > tolerance && low_order && !may_be_noisy(plan)) {
        start.method = model::method::rk4;
        add(settings.from(start, tasks));
    }
    // The work is about the number of stages, which is the order, over the step.
    std::ranges::stable_sort(found.suggestions, {}, [&](const suggestion& next) {
        const simulate::settings chosen = next.chosen.apply(run);
        return model::traits_of(chosen.method).order / chosen.dt;
    });
    return found;
}

}  // namespace neurosweep::accuracy
