#pragma once

#include <span>
#include <vector>

#include "model/ode/system.hpp"

namespace neurosweep::model {

/// Values for the leaves. A span may be empty if no leaf of its kind is reached.
struct leaf_values {
    double time = 0;
    std::span<const double> parameters;
    std::span<const double> variables;
    std::span<const double> delayed;
    std::span<const double> randoms;
};

/// Evaluates expressions one point at a time with the C library's functions. This is the meaning
/// of a graph, against which generated code is tested. It keeps no reference to its arguments.
class evaluator {
public:
    evaluator(const graph& nodes, std::span<const expr> roots, std::vector<table> tables = {});

    /// One value for each root.
    std::vector<double> operator()(const leaf_values& leaves) const;

private:
    std::vector<node> program_;
    std::vector<expr> roots_;
    std::vector<table> tables_;
};

}  // namespace neurosweep::model
