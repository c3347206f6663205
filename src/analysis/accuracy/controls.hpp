#pragma once

// Control runs. A measure can move for three reasons that a finer step would not cure: noise,
// chaos, and a point that lies at a bifurcation. Each control changes something other than the
// step, and looks whether the measure moves as well.

#include <map>
#include <span>
#include <vector>

#include "analysis/accuracy/compare.hpp"

namespace neurosweep::accuracy {

/// A point at which no two runs agree.
struct irregularity {
    enum class cause { noise, chaos };
    cause reason = cause::noise;
    /// How many times further the finer setting moves a measure than the control does.
    double suspicion = 0;
};

/// A field that differs between two settings at one point.
struct finding {
    results::task_id task = 0;
    /// One past the last field stands for a failure at one of the settings.
    std::size_t field = 0;
    change moved;
    /// The relative error that this implies.
    double error = 0;
};

class controls {
public:
    controls(const experiment::plan& plan, rerunner& runs, const comparer& scales,
             const setting& tried, const setting& reference)
        : plan_(plan), runs_(runs), scales_(scales), tried_(tried), reference_(reference) {}

    /// Those of the tasks that change with the seed, or that amplify a tiny perturbation.
    std::map<results::task_id, irregularity> find_irregular(std::vector<results::task_id> tasks);

    /// How many points at_edge() can examine for the price of one.
    std::size_t edges_at_once() const;
    /// For each finding, whether the measure jumps as far when the parameters change by `shift`.
    std::vector<bool> at_edge(std::span<const finding> findings, double shift);

    /// As comparer::compare(), but for any two runs and for the field that stands for failure.
    change compare(std::size_t field, results::task_id task, const observation& a,
                   const observation& b) const;

private:
    /// For each task and field, how far a control run moved it.
    using scatter = std::map<results::task_id, std::vector<double>>;
    void rate_suspicion(std::map<results::task_id, irregularity>& points, const scatter& moved);

    const experiment::plan& plan_;
    rerunner& runs_;
    const comparer& scales_;
    setting tried_;
    setting reference_;
};

}  // namespace neurosweep::accuracy
