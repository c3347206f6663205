#include "analysis/accuracy/sample.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "analysis/accuracy/rerun.hpp"
#include "simulation/simulate/traits.hpp"

namespace neurosweep::accuracy {
namespace {

/// For one setting. About ten settings are kept at a time.
constexpr std::size_t most_sample_values = std::size_t{8} << 20U;

std::size_t tasks_that_fit(const experiment::plan& plan) {
    std::size_t values = trajectory::times * trajectory::most_variables;
    for (const results::field& field : plan.layout().fields) {
        values += field.width() / thinning(field);
    }
    return std::max<std::size_t>(1, most_sample_values / values);
}

/// Roberts's R_d sequence, which fills the unit cube evenly wherever it is cut off.
std::vector<double> even_increments(std::size_t dimensions) {
    double root = 2;
    for (int i = 0; i < 40; ++i) root = std::pow(1 + root, 1 / static_cast<double>(dimensions + 1));
    std::vector<double> increments(dimensions);
    for (std::size_t i = 0; i < dimensions; ++i) {
        increments[i] = std::pow(root, -static_cast<double>(i + 1));
    }
    return increments;
}

std::set<results::task_id> choose_chains(const experiment::plan& plan, std::size_t count,
                                         const std::vector<results::task_id>& first) {
    const results::layout& layout = plan.layout();
    const experiment::chains order = plan.chains();
    count = std::min<results::task_id>(count, order.count);
    std::set<results::task_id> chosen;
    const auto add = [&](results::task_id task) {
        if (chosen.size() < count) chosen.insert(order.chain_of(task));
    };
    const auto add_at = [&](const auto& fraction_along) {
        std::vector<std::size_t> along(layout.axes.size());
        for (std::size_t i = 0; i < along.size(); ++i) {
            const auto size = static_cast<double>(layout.axes[i].size());
            along[i] = static_cast<std::size_t>(std::min(size - 1, fraction_along(i) * size));
        }
        add(layout.task_at(along));
    };
    for (const results::task_id task : first) add(task);

    // Extreme parameters make the stiffest equations. Each corner is followed by its opposite.
    const std::size_t corners = std::min(count / 2, std::size_t{8});
    for (std::size_t n = 0; n < corners; ++n) {
        add_at([&](std::size_t axis) { return static_cast<double>((n / 2 >> axis ^ n) & 1U); });
    }
    const std::vector<double> increments = even_increments(layout.axes.size());
    for (std::size_t n = 0; n < 20 * count && chosen.size() < count; ++n) {
        add_at([&](std::size_t axis) {
            return std::fmod(0.5 + static_cast<double>(n) * increments[axis], 1.0);
        });
    }
    for (results::task_id chain = 0; chosen.size() < count; ++chain) chosen.insert(chain);
    return chosen;
}

}  // namespace

bool may_be_noisy(const experiment::plan& plan) {
    const model::system* equations = plan.subject().equations();
    return equations == nullptr || simulate::find_traits(*equations).noisy;
}

std::size_t affordable_chains(const experiment::plan& plan) {
    constexpr double budget = 0.03;
    // In runs at the experiment's own setting: itself, half the step, coarser steps, and for noise
    // the runs with other seeds.
    const double runs_per_chain = may_be_noisy(plan) ? 12 : 4;
    const std::size_t lanes = plan.subject().lanes();
    const auto affordable = static_cast<std::size_t>(
        budget * static_cast<double>(plan.chains().count) / runs_per_chain);
    const std::size_t most = std::min<std::size_t>(lanes > 1 ? 256 : 32, tasks_that_fit(plan));
    const std::size_t blocks = (std::min(affordable, most) + lanes / 2) / lanes;
    return std::max<std::size_t>(4, std::max<std::size_t>(1, blocks) * lanes);
}

std::vector<results::task_id> choose_tasks(const experiment::plan& plan, std::size_t count,
                                           const std::vector<results::task_id>& first) {
    const experiment::chains order = plan.chains();
    const std::set<results::task_id> chains = choose_chains(plan, count, first);
    const results::task_id links =
        std::clamp<results::task_id>(tasks_that_fit(plan) / chains.size(), 1, order.length);
    std::vector<results::task_id> tasks;
    for (const results::task_id chain : chains) {
        for (results::task_id i = 1; i <= links; ++i) {
            tasks.push_back(order.task(chain, i * order.length / links - 1));
        }
    }
    std::sort(tasks.begin(), tasks.end());
    return tasks;
}

}  // namespace neurosweep::accuracy
