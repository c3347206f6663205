#pragma once

// The contract with an engine. Engines are modules, one for each instruction set, so that no code
// built for a newer processor is ever linked into the program.

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "simulation/simulate/integrator.hpp"
#include "simulation/simulate/traits.hpp"

namespace neurosweep::simulate {

/// A position among a model's variables, followed by its auxiliaries.
using signal_index = std::size_t;

struct crossing_job {
    signal_index signal = 0;
    double threshold = 0;
    bool rising = true;
    /// Earlier crossings are not reported.
    double from = 0;
};

struct sample_job {
    std::vector<signal_index> signals;
    double from = 0;
    double every = 0;
    std::int64_t count = 0;
};

/// The steps of history that one point may keep, over all its delayed terms.
inline constexpr double most_history_steps = 2e6;

/// A request with its names resolved.
struct job {
    const model::system* system = nullptr;
    simulate::traits traits;
    const void* kernel = nullptr;
    settings run;
    /// Of length `run.dt`, but for the last, which may be shorter.
    std::int64_t steps = 0;
    std::vector<crossing_job> crossings;
    std::vector<signal_index> summaries;
    std::vector<sample_job> samples;
    bool keep_end = false;
    /// For the stiff method.
    std::vector<std::size_t> elimination_order;
    /// For adaptive methods: a lane's first switch of stimulus at or after a time. May be empty.
    std::function<double(std::size_t lane, double time)> next_switch;

    double window_start() const { return run.start + run.transient; }
    double finish() const { return run.start + run.duration; }
};

/// The one symbol that an engine exports. The caller owns the result.
using engine_entry = integrator* (*)(job&& work, std::span<const point> points);
inline constexpr const char* engine_entry_name = "neurosweep_engine";

}  // namespace neurosweep::simulate
