#include "analysis/accuracy/controls.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/accuracy/sample.hpp"

namespace neurosweep::accuracy {
namespace {

using results::task_id;

constexpr double tiny_perturbation = 1e-9;
/// Enough to move a network's spikes to other steps.
constexpr double network_perturbation = 1e-3;
constexpr std::uint32_t neighbours_of_each = 8;

bool differ_at_all(const observation& a, const observation& b) {
    if (a.failure && b.failure) return a.failure->time != b.failure->time;
    if (a.failure || b.failure) return true;
    const auto equal = [](const std::vector<double>& x, const std::vector<double>& y) {
        return std::ranges::equal(
            x, y, [](double u, double v) { return u == v || (std::isnan(u) && std::isnan(v)); });
    };
    return !equal(a.path.values, b.path.values) || !std::ranges::equal(a.values, b.values, equal);
}

/// A regular oscillation drifts from a perturbed copy in proportion to time, and chaos does so
/// exponentially.
bool diverges(const observation& plain, const observation& perturbed, bool is_network) {
    if (plain.failure || perturbed.failure) return false;
    const double late = distance(perturbed.path, plain.path, 0.75, 1);
    if (is_network) return late > 0.02;
    // A chaotic transient can end at rest.
    if (std::max(late, distance(perturbed.path, plain.path)) > 1e6 * tiny_perturbation) return true;
    return late > 1e3 * tiny_perturbation &&
           late > 30 * distance(perturbed.path, plain.path, 0, 0.5);
}

/// Whether a run begins about as near to the reference as its neighbours do. If it does not, its
/// error is larger than their change of parameters, whatever becomes of both later.
bool starts_among(const observation& tried, std::span<const observation> neighbours,
                  const observation& reference, double shift) {
    if (tried.failure || reference.failure) return true;
    double farthest = 0;
    for (const observation& next : neighbours) {
        farthest = std::max(farthest, distance(next.path, reference.path, 0, 0.125));
    }
    return distance(tried.path, reference.path, 0, 0.125) <= 2 * farthest + shift;
}

std::vector<task_copy> copies_of(std::span<const task_id> tasks, const alteration& altered) {
    std::vector<task_copy> copies;
    copies.reserve(tasks.size());
    for (const task_id task : tasks) copies.push_back({task, altered});
    return copies;
}

}  // namespace

change controls::compare(std::size_t field, task_id task, const observation& a,
                         const observation& b) const {
    const bool of_failure = field == plan_.layout().fields.size();
    if (!a.failure && !b.failure) return of_failure ? change{} : scales_.compare(field, task, a, b);
    if (!of_failure || (a.failure && b.failure)) return {};
    return {1, 1, a.failure ? 1.0 : 0.0, b.failure ? 1.0 : 0.0};
}

void controls::rate_suspicion(std::map<task_id, irregularity>& points, const scatter& moved) {
    for (std::size_t field = 0; field <= plan_.layout().fields.size(); ++field) {
        // One control run can come close by luck, so the other points have a say.
        double usual = 1e-3;
        for (const auto& entry : moved)
            usual += entry.second[field] / static_cast<double>(moved.size());
        for (auto& [task, point] : points) {
            const change by_setting =
                compare(field, task, runs_.kept(tried_, task), runs_.kept(reference_, task));
            point.suspicion =
                std::max(point.suspicion, by_setting.size / (moved.at(task)[field] + usual));
        }
    }
}

std::map<task_id, irregularity> controls::find_irregular(std::vector<task_id> tasks) {
    std::map<task_id, irregularity> found;
    scatter moved;
    const auto look_for = [&](irregularity::cause reason, const setting& chosen,
                              const alteration& altered, const auto& shows_it) {
        const std::vector<observation> seen = runs_.run(chosen, copies_of(tasks, altered));
        for (std::size_t i = 0; i < tasks.size(); ++i) {
            const observation& plain = runs_.kept(chosen, tasks[i]);
            if (!shows_it(plain, seen[i])) continue;
            found[tasks[i]] = {reason};
            for (std::size_t field = 0; field <= plan_.layout().fields.size(); ++field) {
                moved[tasks[i]].push_back(compare(field, tasks[i], seen[i], plain).size);
            }
        }
        std::erase_if(tasks, [&](task_id task) { return found.contains(task); });
    };
    if (may_be_noisy(plan_)) {
        look_for(irregularity::cause::noise, tried_, {.other_seed = true}, differ_at_all);
    }
    // At the finer setting, so that chaos which a coarse step creates counts as an error.
    const bool is_network = plan_.subject().equations() == nullptr;
    look_for(
        irregularity::cause::chaos, reference_,
        {.perturbation = is_network ? network_perturbation : tiny_perturbation},
        [&](const auto& plain, const auto& copy) { return diverges(plain, copy, is_network); });
    rate_suspicion(found, moved);
    return found;
}

std::size_t controls::edges_at_once() const {
    return std::max<std::size_t>(1, plan_.subject().lanes() / neighbours_of_each);
}

std::vector<bool> controls::at_edge(std::span<const finding> findings, double shift) {
    std::vector<task_copy> copies;
    std::map<task_id, std::size_t> first_copy;
    for (const finding& next : findings) {
        if (!first_copy.try_emplace(next.task, copies.size()).second) continue;
        for (std::uint32_t i = 0; i < neighbours_of_each; ++i) {
            copies.push_back({next.task, {i / 2, i % 2 == 0 ? shift : -shift}});
        }
    }
    const std::vector<observation> neighbours = runs_.run(reference_, copies);

    std::vector<bool> found;
    for (const finding& next : findings) {
        const observation& tried = runs_.kept(tried_, next.task);
        const observation& reference = runs_.kept(reference_, next.task);
        const bool only_by_one = next.moved.beyond_one <= shift;
        const auto explains = [&](const observation& neighbour) {
            if (next.field < tried.values.size() && neighbour.failure) return false;
            // A count or a category comes out exactly as it did at the coarser setting.
            if (compare(next.field, next.task, tried, neighbour).size == 0) return true;
            const change moved = compare(next.field, next.task, neighbour, reference);
            if (only_by_one) return moved.size >= 0.9 * next.moved.size;
            // A smooth measure moves about as much as its parameters, and that is no excuse.
            return moved.beyond_one >= std::max(0.9 * next.moved.beyond_one, 100 * shift);
        };
        const auto own =
            std::span(neighbours).subspan(first_copy.at(next.task), neighbours_of_each);
        found.push_back(std::ranges::any_of(own, explains) &&
                        starts_among(tried, own, reference, shift));
    }
    return found;
}

}  // namespace neurosweep::accuracy
