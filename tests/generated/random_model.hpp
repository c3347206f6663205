#pragma once

// A generated model. It shares no code with src/model, so that the reference solution does not
// depend on the parser.

#include <algorithm>
#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace neurosweep::generated {

/// Every model runs for this long. Its values and its time constants are of order 1.
inline constexpr double duration = 8;
inline constexpr double longest_lag = 3;
inline constexpr double trace_spacing = 0.73;

// clang-format off
enum class op {
    /// `parameter` is 1 at the point that is checked, and differs in the lane beside it.
    number, time, parameter, variable,
    sin, tanh, add, subtract, multiply,
    /// Variable number `variable`, a time `a` ago.
    delayed,
    /// 1 if a >= b, else 0; the greater of a and b; |a - b|; a modulo b, for a rising a.
    step, maximum, distance, modulo,
};
// clang-format on

using node_id = std::size_t;

/// A node's arguments come before it. Unused ones are node 0, which is the number 0.
struct node {
    op kind = op::number;
    node_id a = 0;
    node_id b = 0;
    double value = 0;
    std::size_t variable = 0;
    /// Chooses among the ways in which a modeller might write the operation.
    std::size_t spelling = 0;
};

/// A variable before the start: its initial value, 0, or its initial value times 1 + sin(2t).
enum class history { constant, zero, wave };

struct signal {
    std::string name;
    node_id value = 0;
};

struct variable : signal {
    double initial = 0;
    node_id rate = 0;
    history before = history::constant;
    /// The value at the end, where there is a formula for it.
    std::optional<double> exact;
};

/// Fires when a step turns on, or off. No assignment reads a variable that an earlier one sets.
struct event {
    node_id step = 0;
    bool rising = true;
    std::vector<std::pair<std::size_t, node_id>> assignments;
};

enum class measure_kind { final, min, max, mean, trace, count, spikes, episodes };

struct measure {
    measure_kind kind = measure_kind::final;
    std::string name;
    signal of;
    /// For a kind with a threshold: the step whose arguments are the signal and that number.
    node_id step = 0;
    bool rising = true;
};

struct random_model {
    std::vector<node> nodes{node{}};
    std::vector<variable> variables;
    std::vector<signal> auxiliaries;
    std::vector<event> events;
    std::vector<measure> measures;
    /// For each counter of resets, the count measure that must agree with it, and its own name.
    std::vector<std::pair<std::string, std::string>> counters;

    /// How many pieces a carried run has. The transient is a whole number of them.
    int pieces = 2;
    double transient = 0;
    /// The coarsest step.
    double dt = 0.05;
    /// Whether times and lags are multiples of `dt`, as they often are in real models.
    bool on_grid = false;

    /// Whether the expression has one of these operations.
    bool uses(node_id root, std::initializer_list<op> kinds) const {
        const node& n = nodes[root];
        return root != 0 &&
               (std::ranges::count(kinds, n.kind) > 0 || uses(n.a, kinds) || uses(n.b, kinds));
    }
    bool rates_use(std::initializer_list<op> kinds) const {
        return std::ranges::any_of(variables, [&](auto& v) { return uses(v.rate, kinds); });
    }
    bool has(op kind) const { return std::ranges::count(nodes, kind, &node::kind) > 0; }
};

/// The same model for the same numbers, on any platform.
random_model generate(std::uint64_t seed, std::uint64_t draw);

}  // namespace neurosweep::generated
