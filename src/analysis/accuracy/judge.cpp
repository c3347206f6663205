#include "analysis/accuracy/judge.hpp"

#include <algorithm>
#include <functional>

#include "analysis/accuracy/sample.hpp"

namespace neurosweep::accuracy {
namespace {

using results::task_id;

/// Two runs closer than this, by distance(), have followed the same course.
constexpr double same_course = 0.01;
/// A point is at an edge if it is within the tolerance of it, but never further away than this.
constexpr double widest_edge = 1e-3;

void keep_larger(std::optional<finding>& kept, const finding& next) {
    if (!kept || next.error > kept->error) kept = next;
}

/// An edge is an exception. An error that other points nearly match is not due to one.
bool stands_out(const finding& candidate, std::span<const finding> all) {
    std::size_t others = 0, similar = 0;
    for (const finding& next : all) {
        if (next.field != candidate.field || next.task == candidate.task) continue;
        ++others;
        if (30 * next.error > candidate.error) ++similar;
    }
    return 2 * similar <= others;
}

void sort_worst_first(std::vector<finding>& findings) {
    std::ranges::stable_sort(findings, std::greater(), &finding::error);
}

}  // namespace

double judgement::error() const {
    double largest = 0;
    for (const field_judgement& field : fields) largest = std::max(largest, field.error());
    return largest;
}

double judgement::hidden() const {
    double largest = 0;
    for (const field_judgement& field : fields) largest = std::max(largest, field.bias.upper_bound);
    return largest;
}

judgement judge::examine(const setting& tried, std::span<const task_id> tasks) {
    return compare(tried, reference_for(tried, plan_.settings(0)), tasks, true);
}

judgement judge::reexamine(const setting& tried, const judgement& known,
                           std::span<const task_id> tasks) {
    return compare(tried, known.reference, tasks, false);
}

/// A step can be so large that half of it fails too.
void judge::retry_failures(const judgement& pair, std::span<const task_id> tasks) {
    std::vector<task_id> failed;
    for (const task_id task : tasks) {
        const bool solved =
            !runs_.kept(pair.tried, task).failure || !runs_.kept(pair.reference, task).failure;
        if (solved) solvable_.insert(task);
        if (!solvable_.contains(task)) failed.push_back(task);
    }
    if (std::exchange(retried_, true)) return;
    setting finest = pair.reference;
    finest.step_factor /= 8;
    runs_.keep(finest, failed);
    const std::size_t retried = failed.size();
    std::erase_if(failed,
                  [&](task_id task) { return runs_.kept(finest, task).failure.has_value(); });
    // Under noise, a few points would get through by luck.
    const bool convincing =
        failed.size() == retried && retried >= std::min<std::size_t>(4, tasks.size());
    if (!may_be_noisy(plan_) || convincing) solvable_.insert(failed.begin(), failed.end());
}

std::vector<finding> judge::findings_at(task_id task, const judgement& pair,
                                        const controls& control) {
    const observation& a = runs_.kept(pair.tried, task);
    const observation& b = runs_.kept(pair.reference, task);
    const std::size_t failure = plan_.layout().fields.size();
    if (a.failure && b.failure) return {{task, failure, {1, 1, 1, 1}, 1}};
    if (a.failure || b.failure) return {{task, failure, control.compare(failure, task, a, b), 1}};

    const simulate::settings own = plan_.settings(task);
    const double per_change = error_per_change(pair.tried.apply(own), pair.reference.apply(own));
    std::vector<finding> found;
    for (std::size_t field = 0; field < failure; ++field) {
        const change moved = control.compare(field, task, a, b);
        found.push_back({task, field, moved, std::min(1.0, per_change * moved.size)});
    }
    return found;
}

/// Examines the worst points first. Once one has a real error, the others cannot change the
/// verdict.
void judge::find_edges(const findings& unexplained, controls& control) {
    findings left;
    std::ranges::copy_if(unexplained, std::back_inserter(left), [&](const finding& next) {
        const bool both_failed =
            next.field == plan_.layout().fields.size() && next.moved.tried == next.moved.reference;
        return exceeds(next) && !both_failed && stands_out(next, unexplained);
    });
    sort_worst_first(left);
    edges_.clear();
    while (!left.empty()) {
        std::set<task_id> tasks;
        for (const finding& next : left) {
            if (tasks.size() < control.edges_at_once()) tasks.insert(next.task);
        }
        const auto batch =
            std::stable_partition(left.begin(), left.end(),
                                  [&](const finding& next) { return !tasks.contains(next.task); });
        const std::vector<bool> at_edge =
            control.at_edge({batch, left.end()}, std::min(tolerance_, widest_edge));
        for (std::size_t i = 0; i < at_edge.size(); ++i) {
            const finding& next = batch[static_cast<std::ptrdiff_t>(i)];
            if (at_edge[i]) edges_.emplace(next.task, next.field);
        }
        if (std::ranges::count(at_edge, false) > 0) return;
        left.erase(batch, left.end());
    }
}

void judge::choose_ensemble(std::size_t sample_size) {
    std::vector<task_id> tasks;
    for (const auto& entry : irregular_) tasks.push_back(entry.first);
    std::ranges::stable_sort(tasks, std::greater(),
                             [&](task_id task) { return irregular_.at(task).suspicion; });
    const std::size_t lanes = plan_.subject().lanes();
    // Points that are a small part of the sweep get a small part of the effort.
    const bool few = lanes == 1 || 8 * tasks.size() <= sample_size;
    const std::size_t wanted = lanes == 1 ? std::max<std::size_t>(8, tasks.size())
                                          : (few ? lanes : 3 * std::max(lanes, tasks.size()));
    const std::size_t pairs = (std::max(wanted, least_pairs_) + lanes - 1) / lanes * lanes;
    // The two most suspicious points, then the two ends of the grid. Trials count as one point.
    if (tasks.size() > 2) {
        tasks.insert(tasks.begin() + 2, {irregular_.begin()->first, irregular_.rbegin()->first});
    }
    const auto& axes = plan_.layout().axes;
    const task_id trials = !axes.empty() && axes.back().name == "trial" ? axes.back().size() : 1;
    std::set<task_id> taken;
    std::erase_if(tasks, [&](task_id task) {
        return taken.size() == (few ? 2U : 4U) || !taken.insert(task / trials).second;
    });
    const std::size_t copies = pairs / tasks.size();
    ensemble_.emplace(plan_, runs_, std::move(tasks), copies);
}

bool judge::stayed_together(task_id task, const judgement& pair) {
    return distance(runs_.kept(pair.tried, task).path, runs_.kept(pair.reference, task).path, 0.5,
                    1) < same_course;
}

judge::findings judge::explain(const findings& found, const comparer& scales, judgement& result) {
    findings rest;
    for (finding next : found) {
        field_judgement& field = result.fields[next.field];
        if (irregular_.contains(next.task)) {
            keep_larger(field.scatter, next);
            continue;
        }
        if (exceeds(next) && next.moved.beyond_one < next.moved.size &&
            stayed_together(next.task, result)) {
            field.at_edge.push_back(next);
            next.error *= next.moved.beyond_one / next.moved.size;
            if (!exceeds(next)) continue;
        }
        const bool is_measure = next.field < plan_.layout().fields.size();
        const bool near_zero =
            exceeds(next) && is_measure && scales.tends_to_zero(next.field, next.moved);
        (near_zero ? field.near_zero : rest).push_back(next);
    }
    return rest;
}

void judge::record_errors(findings unexplained, judgement& result) const {
    sort_worst_first(unexplained);
    std::set<task_id> listed;
    for (const finding& next : unexplained) {
        if (exceeds(next) && edges_.contains({next.task, next.field})) {
            result.fields[next.field].at_edge.push_back(next);
            continue;
        }
        keep_larger(result.fields[next.field].worst, next);
        if (listed.insert(next.task).second) result.points.push_back(next);
    }
}

judgement judge::compare(const setting& tried, const setting& reference,
                         std::span<const task_id> tasks, bool run_controls) {
    runs_.keep(tried, tasks);
    const comparer scales(plan_, runs_.signals(), runs_.keep(reference, tasks));
    controls control(plan_, runs_, scales, tried, reference);
    judgement result{tried, reference,
                     std::vector<field_judgement>(plan_.layout().fields.size() + 1)};
    retry_failures(result, tasks);

    findings found;
    std::vector<task_id> parted;
    for (const task_id task : tasks) {
        if (!solvable_.contains(task)) {
            result.failing.push_back(task);
            continue;
        }
        const findings own = findings_at(task, result, control);
        found.insert(found.end(), own.begin(), own.end());
        if (runs_.kept(tried, task).failure && runs_.kept(reference, task).failure) continue;
        const bool moved =
            std::ranges::any_of(own, [&](const finding& next) { return exceeds(next); });
        if (moved || !stayed_together(task, result)) parted.push_back(task);
    }
    if (run_controls) irregular_ = control.find_irregular(parted);
    const findings unexplained = explain(found, scales, result);
    if (run_controls) find_edges(unexplained, control);
    record_errors(unexplained, result);

    if (irregular_.empty()) return result;
    for (const auto& entry : irregular_) {
        ++(entry.second.reason == irregularity::cause::noise ? result.noisy : result.chaotic);
    }
    if (!ensemble_) choose_ensemble(tasks.size());
    const std::vector<bias> biases =
        ensemble_->test(tried, reference, scales, tolerance_, run_controls);
    for (std::size_t i = 0; i < biases.size(); ++i) result.fields[i].bias = biases[i];
    result.averaged_points = ensemble_->points();
    result.pairs = ensemble_->points() * ensemble_->copies_of_each();
    return result;
}

}  // namespace neurosweep::accuracy
