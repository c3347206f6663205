#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "model/ode/evaluate.hpp"
#include "model/ode/parse.hpp"

namespace neurosweep::testing {

/// An expression's value with the model's own parameters, every draw 0.25 and every delayed
/// value -1. Variables that `state` leaves out are 0.
inline double value_in(const model::system& m, model::expr e, std::vector<double> state = {},
                       double time = 0) {
    std::vector<double> parameters;
    parameters.reserve(m.parameters.size());
    for (const model::parameter& p : m.parameters) parameters.push_back(p.value);
    state.resize(m.variables.size());
    const std::vector<double> delayed(m.delays.size(), -1);
    const std::vector<double> draws(m.randoms.size(), 0.25);
    return model::evaluator(m.graph, {&e, 1}, m.tables)({time, parameters, state, delayed, draws})
        .front();
}

/// The rate of the first variable of a file, where that variable is `x`.
inline double first_rate(const std::string& text, double x = 0) {
    const model::system m = model::parse(text);
    return value_in(m, m.variables[0].rate, {x});
}

inline std::size_t count_nodes(const model::system& m, model::op kind) {
    std::size_t count = 0;
    for (model::expr e = 0; e < m.graph.size(); ++e) count += m.graph[e].kind == kind ? 1 : 0;
    return count;
}

template <typename Quantity>
std::vector<std::string> names_of(const std::vector<Quantity>& quantities) {
    std::vector<std::string> names(quantities.size());
    std::transform(quantities.begin(), quantities.end(), names.begin(),
                   [](const Quantity& q) { return q.name; });
    return names;
}

}  // namespace neurosweep::testing
