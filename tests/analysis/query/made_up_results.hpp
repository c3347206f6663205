#pragma once

#include <cmath>
#include <functional>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "store/results/view.hpp"

namespace neurosweep::testing {

/// Results in memory, given by a function of the field's name and the task's axis values. A
/// labelled axis gives its position.
class made_up_results final : public results::view {
public:
    using source =
        std::function<std::vector<double>(const std::string& field, const std::vector<double>& at)>;

    made_up_results(results::layout shape, source values)
        : layout_(std::move(shape)), values_(std::move(values)) {}

    /// The tasks that are not done.
    std::map<results::task_id, results::status> unfinished;

    const results::layout& layout() const override { return layout_; }
    const results::recipe& recipe() const override { return recipe_; }
    std::vector<results::provenance> provenance() const override { return {}; }
    results::failure failure(results::task_id) const override { return {"made up", 0}; }

    std::vector<results::status> status(results::task_id first,
                                        results::task_id count) const override {
        std::vector<results::status> states(count, results::status::done);
        for (const auto& [task, state] : unfinished) {
            if (task >= first && task < first + count) states[task - first] = state;
        }
        return states;
    }
    std::vector<double> read(std::size_t field, results::task_id first,
                             results::task_id count) const override {
        std::vector<double> all;
        for (auto task = first; task < first + count; ++task) {
            auto values = read_ragged(field, task);
            values.resize(layout_.fields[field].width(), std::nan(""));
            all.insert(all.end(), values.begin(), values.end());
        }
        return all;
    }
    std::vector<double> read_ragged(std::size_t field, results::task_id task) const override {
        if (unfinished.contains(task)) return {};
        std::vector<double> at;
        for (const std::size_t position : layout_.position(task)) {
            const auto& values = layout_.axes[at.size()].values;
            at.push_back(values.empty() ? static_cast<double>(position) : values[position]);
        }
        return values_(layout_.fields[field].name, at);
    }

private:
    results::layout layout_;
    results::recipe recipe_;
    source values_;
};

/// Axes x (1 to 4 ms), cell ("a", "b") and trial (0, 1). With c the cell's position:
/// rate = 10 x + c + trial, regime is "high" from x = 3, power is x times its frequency (0, 2...8),
/// and isi is 1, 2... x - 1.
inline made_up_results small_results() {
    results::layout shape;
    shape.axes = {{{"x", "ms", "delay", {1, 2, 3, 4}}},
                  {{.name = "cell", .labels = {"a", "b"}}},
                  {{.name = "trial", .values = {0, 1}}}};
    shape.fields = {
        {.name = "rate", .unit = "Hz"},
        {.name = "regime", .categories = {"low", "high"}},
        {.name = "power", .trailing = {{.name = "frequency", .values = {0, 2, 4, 6, 8}}}},
        {.name = "isi", .ragged = true}};
    return {shape, [](const std::string& field, const std::vector<double>& at) {
                const double x = at[0];
                if (field == "rate") return std::vector{10 * x + at[1] + at[2]};
                if (field == "regime") return std::vector{x >= 3 ? 1.0 : 0.0};
                if (field == "power") return std::vector{0.0, 2 * x, 4 * x, 6 * x, 8 * x};
                std::vector<double> intervals{1, 2, 3};
                intervals.resize(static_cast<std::size_t>(x) - 1);
                return intervals;
            }};
}

}  // namespace neurosweep::testing
