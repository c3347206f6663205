#pragma once

// Runs chosen tasks of an experiment again, with other settings and in altered copies.

#include <algorithm>
#include <compare>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "analysis/accuracy/perturb.hpp"
#include "analysis/accuracy/setting.hpp"
#include "analysis/accuracy/trajectory.hpp"

namespace neurosweep::accuracy {

/// How a copy of a task differs from it. The default does not differ.
struct alteration {
    /// Tells copies apart. It chooses the perturbation and the seed.
    std::uint32_t number = 0;
    /// The relative size of a change to parameters and initial values, or to a network's step.
    double perturbation = 0;
    bool other_seed = false;

    // NOLINTNEXTLINE(modernize-use-nullptr): the check mistakes the 0 of the generated comparison.
    auto operator<=>(const alteration&) const = default;
};

struct task_copy {
    results::task_id task = 0;
    alteration altered;
};

/// What one run gave.
struct observation {
    std::optional<results::failure> failure;
    /// For each field, every thinning()-th value. Empty on failure.
    std::vector<std::vector<double>> values;
    trajectory path;
};

/// 1, except for a field with so many values that only some are compared.
std::size_t thinning(const results::field& field);
std::vector<double> thinned(const results::field& field, std::vector<double> values);

/// Told what is about to be run, such as "32 runs of rk4 with dt = 0.005".
using progress = std::function<void(const std::string&)>;

class rerunner {
public:
    rerunner(const experiment::plan& plan, progress tell);

    const recorded_signals& signals() const { return signals_; }

    /// One observation for each copy. Each runs after the tasks before it on a carried axis.
    std::vector<observation> run(const setting& chosen, std::span<const task_copy> copies);

    /// Runs the tasks as they are and keeps the results, so that none runs twice.
    std::vector<const observation*> keep(const setting& chosen,
                                         std::span<const results::task_id> tasks);
    const observation& kept(const setting& chosen, results::task_id task) const {
        return kept_.at(chosen).at(task);
    }

    /// CPU time so far, without compiling.
    double seconds() const { return seconds_; }
    /// What the whole sweep would take, going by the runs at its own setting.
    double sweep_seconds() const { return sweep_seconds_; }
    /// After a minute, or a tenth of a long sweep's time, only runs that the verdict needs are
    /// made.
    bool over_budget() const { return seconds_ > std::max(60.0, sweep_seconds_ / 10); }

private:
    const experiment::plan& plan_;
    progress tell_;
    recorded_signals signals_;
    std::unique_ptr<measure::measure_set> measures_;
    perturber perturber_;
    std::map<setting, std::map<results::task_id, observation>> kept_;
    double seconds_ = 0;
    double sweep_seconds_ = 0;
};

}  // namespace neurosweep::accuracy
