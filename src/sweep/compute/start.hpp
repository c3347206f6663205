#pragma once

#include <memory>
#include <optional>

#include "model/ode/evaluate.hpp"
#include "simulation/dynamics/steady_state.hpp"
#include "sweep/experiment/plan.hpp"

namespace neurosweep::compute {

/// What a task leaves to the next along a carried axis. Empty before the first.
struct chain_state {
    std::shared_ptr<const simulate::snapshot> end;
    bool broken = false;
    /// Of all tasks on the axis, once it is known.
    std::optional<double> longest_lag;
};

/// Decides the state from which each task starts.
class starter {
public:
    explicit starter(const experiment::plan& plan);

    /// Gives `at` its carried state or its equilibrium, or says why it cannot start.
    std::optional<std::string> prepare(simulate::point& at, const chain_state& before) const;

private:
    struct equilibrium_search {
        dynamics::steady_state_solver solver;
        model::evaluator initial_values;
        std::vector<double> mean_draws;
        double start_time;
    };
    std::optional<equilibrium_search> search_;
};

}  // namespace neurosweep::compute
