#include "store/results/tally.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "base/util/format.hpp"

namespace neurosweep::results {

void scan_status(const view& results,
                 const std::function<void(task_id, std::span<const status>)>& visit) {
    constexpr task_id stretch = 1 << 20;
    const task_id total = results.layout().task_count();
    for (task_id first = 0; first < total; first += stretch) {
        visit(first, results.status(first, std::min(stretch, total - first)));
    }
}

tally count_tasks(const view& results) {
    tally sum{.total = results.layout().task_count()};
    scan_status(results, [&](task_id, std::span<const status> states) {
        sum.done += static_cast<task_id>(std::count(states.begin(), states.end(), status::done));
        sum.failed +=
            static_cast<task_id>(std::count(states.begin(), states.end(), status::failed));
    });
    sum.pending = sum.total - sum.done - sum.failed;
    return sum;
}

std::vector<task_id> failed_tasks(const view& results, std::size_t most) {
    std::vector<task_id> found;
    if (most == 0) return found;
    scan_status(results, [&](task_id first, std::span<const status> states) {
        for (std::size_t i = 0; i < states.size() && found.size() < most; ++i) {
            if (states[i] == status::failed) found.push_back(first + i);
        }
    });
    return found;
}

std::string_view status_text(status state) {
    constexpr std::array<std::string_view, 3> texts{"pending", "done", "failed"};
    return texts.at(static_cast<std::size_t>(state));
}

std::string point_text(const layout& shape, task_id task) {
    const std::vector<std::size_t> along = shape.position(task);
    std::string text;
    for (std::size_t i = 0; i < along.size(); ++i) {
        const axis& dimension = shape.axes[i];
        text += fmt::format("{}{}={}", i > 0 ? "," : "", dimension.name,
                            dimension.labels.empty() ? base::number_text(dimension.values[along[i]])
                                                     : dimension.labels[along[i]]);
        // An axis that turns round repeats its values, and a labelled member tells them apart.
        for (const coordinate& member : dimension.members) {
            if (member.labels.empty()) continue;
            text += fmt::format(",{}={}", member.name, member.labels[along[i]]);
        }
    }
    return text;
}

std::string failure_lines(const view& results, task_id failed, std::size_t most) {
    if (failed == 0) return {};
    std::string lines;
    for (const task_id task : failed_tasks(results, most)) {
        const std::string point = point_text(results.layout(), task);
        const failure cause = results.failure(task);
        lines += fmt::format("  {}{}failed at t = {:.6g}: {}\n", point, point.empty() ? "" : " ",
                             cause.time, cause.reason);
    }
    if (failed > most) lines += fmt::format("  and {} more\n", base::count_text(failed - most));
    return lines;
}

}  // namespace neurosweep::results
