#pragma once

#include <unordered_map>
#include <vector>

#include "model/ode/bends.hpp"

namespace neurosweep::model {

/// An operation that jumps as its arguments change: a comparison, or floor().
bool is_step(op kind);
/// One whose slope jumps: abs(), min() or max().
bool is_kink(op kind);

/// The steps and kinks of a model's rates, lags, auxiliaries and conditions that can turn during a
/// run. Between two turns of its switches, a model is smooth.
struct switch_list {
    /// The model's graph, with the arguments added.
    model::graph graph;
    /// A switch turns where its argument passes 0, or any whole number. After the switches'
    /// arguments come those of the bends.
    std::vector<expr> arguments;
    std::vector<bool> at_whole_numbers;
    /// The position in these lists of each step or kink in the model's graph. Those that compare
    /// the same two values are one switch.
    std::unordered_map<expr, std::size_t> index_of;
    /// The position in `arguments`, and the form, of each bend in the model's graph.
    std::unordered_map<expr, std::pair<std::size_t, bend::form>> bends;
};

switch_list find_switches(const system& equations);

}  // namespace neurosweep::model
