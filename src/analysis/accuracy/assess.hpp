#pragma once

// Answers "was my step small enough?" for an experiment. docs/accuracy.md gives the method.

#include <memory>
#include <string>
#include <vector>

#include "analysis/accuracy/suggest.hpp"
#include "store/results/view.hpp"

namespace neurosweep::accuracy {

inline constexpr double default_tolerance = 1e-3;
inline constexpr std::size_t most_points = 10'000;

struct request {
    /// The largest relative error that will do.
    double tolerance = default_tolerance;
    /// How many points to sample; 0 for as many as a few percent of the sweep's cost allows.
    std::size_t points = 0;
    progress tell;
};

enum class verdict { nothing_integrated, small_enough, too_coarse, every_point_fails };

struct assessment {
    accuracy::verdict verdict = verdict::nothing_integrated;
    double tolerance = 0;
    /// The experiment that was run: it lacks the measures in `unaffected`, which integrate nothing.
    std::unique_ptr<experiment::plan> plan;
    std::vector<std::string> unaffected;
    std::vector<results::task_id> tasks;
    judgement own;
    advice next;
    /// Why the first of the points in `own.failing` fails.
    std::string failure_reason;
    /// Points whose stored values are not those that this release computes.
    std::vector<results::task_id> outdated;
    double seconds = 0;
    double sweep_seconds = 0;
    /// A smaller sample would have cost as much.
    bool at_least_cost = false;
};

/// Runs a sample of the experiment's points on this core. `stored` holds its results, or is null;
/// it is only read.
assessment assess(const experiment::plan& whole, const results::view* stored, const request& asked);

}  // namespace neurosweep::accuracy
