#pragma once

// Under noise or chaos two runs of a point differ however fine the step. Only the averages over
// many runs can be compared, and a difference between those is a bias of the solver.

#include <cstddef>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "analysis/accuracy/compare.hpp"

namespace neurosweep::accuracy {

/// What the averages say about one field. Sizes are relative estimates of the error.
struct bias {
    /// The largest that is statistically significant, or 0.
    double size = 0;
    /// A bias up to this size could have gone unseen.
    double upper_bound = 0;
    /// Where `size` was found: the point, what was averaged, and the two averages.
    results::task_id task = 0;
    std::string statistic;
    double tried = 0;
    double reference = 0;
};

/// One number that sums up a field in one run, such as the mean of a trace.
struct statistic {
    std::string name;
    /// NaN if it does not exist.
    double value = 0;
    double least_scale = 0;
};

/// Many copies of a few points, each with its own seed and a small perturbation.
class ensemble {
public:
    ensemble(const experiment::plan& plan, rerunner& runs, std::vector<results::task_id> tasks,
             std::size_t copies_of_each);

    std::size_t points() const { return tasks_.size(); }
    std::size_t copies_of_each() const { return copies_; }

    /// One for each field, and a last one for the fraction of runs that fail. With `may_grow`, a
    /// result that is suspicious but not certain gets up to four times as many copies.
    std::vector<bias> test(const setting& tried, const setting& reference, const comparer& scales,
                           double tolerance, bool may_grow);

private:
    /// For each field, its statistics. Copy c of point p is run number c * points() + p.
    using summary = std::vector<std::vector<statistic>>;
    const std::vector<summary>& summaries(const setting& chosen, const comparer& scales);

    const experiment::plan& plan_;
    rerunner& runs_;
    std::vector<results::task_id> tasks_;
    std::size_t copies_;
    std::size_t most_copies_;
    std::map<setting, std::vector<summary>> kept_;
};

}  // namespace neurosweep::accuracy
