#include "sweep/compute/start.hpp"

#include "simulation/simulate/traits.hpp"

namespace neurosweep::compute {

starter::starter(const experiment::plan& plan) {
    if (!plan.from_equilibrium()) return;
    const model::system& system = *plan.subject().equations();
    std::vector<model::expr> initial;
    initial.reserve(system.variables.size());
    for (const auto& variable : system.variables) initial.push_back(variable.initial);
    search_ = equilibrium_search{dynamics::steady_state_solver(system),
                                 model::evaluator(system.graph, initial, system.tables),
                                 simulate::mean_draws(system), system.options.start};
}

std::optional<std::string> starter::prepare(simulate::point& at, const chain_state& before) const {
    if (before.broken) return "an earlier point on the carried axis failed";
    at.carried = before.end;
    if (at.carried || !search_) return std::nullopt;

    std::vector<double> guess = search_->initial_values(
        {.time = search_->start_time, .parameters = at.parameters, .randoms = search_->mean_draws});
    for (std::size_t i = 0; i < at.initial.size(); ++i) guess[i] = at.initial[i].value_or(guess[i]);
    const auto steady = search_->solver.nearest(at.parameters, guess);
    if (!steady) return "no equilibrium was found from the initial values";
    at.initial.assign(steady->begin(), steady->end());
    at.flat_history = true;
    return std::nullopt;
}

}  // namespace neurosweep::compute
