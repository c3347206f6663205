#pragma once

#include <optional>
#include <span>
#include <vector>

#include "analysis/accuracy/judge.hpp"

namespace neurosweep::accuracy {

struct suggestion {
    setting chosen;
    /// The largest error at that setting, if it was tried. Otherwise it is an extrapolation.
    std::optional<double> error;
    /// The largest bias that noise or chaos could have hidden there.
    double hidden = 0;
};

struct advice {
    /// The coarsest settings that meet the tolerance: at most one for each method, the best first.
    std::vector<suggestion> suggestions;
    /// The search for a coarser setting ended because noise or chaos could hide its error.
    bool stopped_by_scatter = false;
    /// Or because the check had already taken long.
    bool stopped_by_cost = false;
};

/// Tries coarser settings if `own`, the last judgement of `examiner`, meets the tolerance, and
/// finer ones if it does not.
advice suggest(const experiment::plan& plan, judge& examiner, const judgement& own,
               std::span<const results::task_id> tasks, double tolerance);

}  // namespace neurosweep::accuracy
