#pragma once

// Compares two solver settings at the points of a sample, and finds the cause of what differs.

#include <map>
#include <optional>
#include <set>
#include <span>
#include <utility>
#include <vector>

#include "analysis/accuracy/bias.hpp"
#include "analysis/accuracy/controls.hpp"

namespace neurosweep::accuracy {

struct field_judgement {
    /// The largest numerical error among the regular points.
    std::optional<finding> worst;
    /// The largest change among the noisy and chaotic points, and what their averages show.
    std::optional<finding> scatter;
    accuracy::bias bias;
    /// Changes above the tolerance that are not counted as errors.
    std::vector<finding> at_edge;
    std::vector<finding> near_zero;

    double error() const { return std::max(worst ? worst->error : 0, bias.size); }
};

struct judgement {
    setting tried;
    setting reference;
    /// One for each field, and a last one for failures.
    std::vector<field_judgement> fields;
    /// The largest error of each regular point, worst first.
    std::vector<finding> points;
    std::size_t noisy = 0;
    std::size_t chaotic = 0;
    /// Points that fail at every setting that was tried.
    std::vector<results::task_id> failing;
    /// The pairs of runs that were averaged, and at how many points.
    std::size_t pairs = 0;
    std::size_t averaged_points = 0;

    double error() const;
    /// The largest bias that noise or chaos could have hidden.
    double hidden() const;
};

class judge {
public:
    /// Noisy or chaotic points get at least `least_pairs` pairs of runs in all.
    judge(const experiment::plan& plan, rerunner& runs, double tolerance, std::size_t least_pairs)
        : plan_(plan), runs_(runs), tolerance_(tolerance), least_pairs_(least_pairs) {}

    /// Judges a setting against the next finer one, with whatever control runs that needs.
    judgement examine(const setting& tried, std::span<const results::task_id> tasks);

    /// Judges another setting against the reference of `known`, and relies on its controls.
    judgement reexamine(const setting& tried, const judgement& known,
                        std::span<const results::task_id> tasks);

    bool over_budget() const { return runs_.over_budget(); }

private:
    using findings = std::vector<finding>;

    judgement compare(const setting& tried, const setting& reference,
                      std::span<const results::task_id> tasks, bool run_controls);
    void retry_failures(const judgement& pair, std::span<const results::task_id> tasks);
    findings findings_at(results::task_id task, const judgement& pair, const controls& control);
    bool exceeds(const finding& found) const { return found.error > tolerance_; }
    bool stayed_together(results::task_id task, const judgement& pair);
    /// Files in `result` what needs no more runs to be explained, and gives the rest.
    findings explain(const findings& found, const comparer& scales, judgement& result);
    void find_edges(const findings& unexplained, controls& control);
    void record_errors(findings unexplained, judgement& result) const;
    void choose_ensemble(std::size_t sample_size);

    const experiment::plan& plan_;
    rerunner& runs_;
    double tolerance_;
    std::size_t least_pairs_;

    /// From the last call of examine().
    std::map<results::task_id, irregularity> irregular_;
    std::set<std::pair<results::task_id, std::size_t>> edges_;
    /// Points that have run to their end at some setting.
    std::set<results::task_id> solvable_;
    bool retried_ = false;
    std::optional<ensemble> ensemble_;
};

}  // namespace neurosweep::accuracy
