#pragma once

#include <array>
#include <cmath>

#include "generated/random_model.hpp"

namespace neurosweep::generated {

using state = std::vector<double>;

/// A step of the reference solver, as Hermite's cubic for each variable.
struct piece {
    double start = 0;
    double length = 0;
    std::vector<std::array<double, 4>> coefficients;

    double at(std::size_t variable, double time) const {
        const auto& c = coefficients[variable];
        const double s = (time - start) / length;
        return c[0] + s * (c[1] + s * (c[2] + s * c[3]));
    }
};

enum class moving { none, all_but_delays, all };

/// Evaluates a model with every switch held on one branch, which makes it a smooth system. A
/// delayed term is a switch too: its branches are the stretches between its variable's jumps and
/// kinks. Each switch has a guard, whose sign says when it must move.
class equations {
public:
    explicit equations(const random_model& model)
        : values(model.nodes.size()),
          guards(model.nodes.size()),
          branches(model.nodes.size()),
          offsets(model.nodes.size()),
          model_(model),
          breaks_(model.variables.size(), {breakpoint{}}) {}

    /// Says whether a switch is on the wrong branch. Those of `which` move on by one branch.
    bool evaluate(double time, const state& x, moving which = moving::none) {
        bool wrong = false;
        for (node_id i = 1; i < values.size(); ++i) {
            if (evaluate_node(i, time, x)) continue;
            wrong = true;
            const bool is_delay = model_.nodes[i].kind == op::delayed;
            if (which == moving::none || (which == moving::all_but_delays && is_delay)) continue;
            branches[i] = only_advances(i) ? branches[i] + 1 : 1 - branches[i];
            evaluate_node(i, time, x);
        }
        return wrong;
    }

    void record(piece step) { past_.push_back(std::move(step)); }
    /// The variable jumps to this value between the last step and the next. Each jump of a cascade
    /// returns.
    void mark_jump(std::size_t v, double value) { breaks_[v].push_back({past_.size(), value}); }
    void mark_kink(std::size_t v) {
        if (breaks_[v].back().next_step < past_.size()) breaks_[v].push_back({past_.size()});
    }

    // For each node.
    std::vector<double> values;
    std::vector<double> guards;
    std::vector<std::size_t> branches;
    /// Displaces a step, a modulo's wrap or a lag.
    std::vector<double> offsets;

private:
    struct breakpoint {
        std::size_t next_step = 0;
        double value = 0;
    };

    bool only_advances(node_id i) const {
        return model_.nodes[i].kind == op::modulo || model_.nodes[i].kind == op::delayed;
    }

    /// False if it is a switch on the wrong branch.
    bool evaluate_node(node_id i, double time, const state& x) {
        const node& n = model_.nodes[i];
        const double a = values[n.a];
        const double b = values[n.b];
        const auto branch = static_cast<double>(branches[i]);
        const auto smooth = [&](double value) {
            values[i] = value;
            return true;
        };
        const auto switching = [&](double value, double guard) {
            values[i] = value;
            guards[i] = guard;
            return only_advances(i) ? guard < 0 : (guard >= 0) == (branch == 1);
        };
        // clang-format off
        switch (n.kind) {
            case op::number: return smooth(n.value);
            case op::time: return smooth(time);
            case op::parameter: return smooth(1);
            case op::variable: return smooth(x[n.variable]);
            case op::sin: return smooth(std::sin(a));
            case op::tanh: return smooth(std::tanh(a));
            case op::add: return smooth(a + b);
            case op::subtract: return smooth(a - b);
            case op::multiply: return smooth(a * b);
            case op::step: return switching(branch, a - b + offsets[i]);
            case op::maximum: return switching(branch == 1 ? a : b, a - b);
            case op::distance: return switching(branch == 1 ? a - b : b - a, a - b);
            case op::modulo: return switching(a - b * branch, a - b * (branch + 1) + offsets[i]);
            case op::delayed: break;
        }
        // clang-format on
        const double then = time - a + offsets[i];
        const std::size_t end = stretch_end(n.variable, branches[i]);
        return switching(earlier(n.variable, branches[i], then),
                         end < past_.size() ? then - past_[end].start : -1);
    }

    /// The first step after a stretch. Stretch 0 is the history.
    std::size_t stretch_end(std::size_t v, std::size_t stretch) const {
        return stretch < breaks_[v].size() ? breaks_[v][stretch].next_step : past_.size();
    }

    /// Beyond the end of the stretch, its last polynomial goes on.
    double earlier(std::size_t v, std::size_t stretch, double then) const {
        if (stretch == 0) {
            const variable& x = model_.variables[v];
            if (x.before == history::zero) return 0;
            return x.initial * (x.before == history::wave ? 1 + std::sin(2 * then) : 1);
        }
        const piece* first = past_.data() + stretch_end(v, stretch - 1);
        const piece* last = past_.data() + stretch_end(v, stretch);
        if (first == last) return breaks_[v][stretch - 1].value;
        return (std::ranges::upper_bound(first + 1, last, then, {}, &piece::start) - 1)
            ->at(v, then);
    }

    const random_model& model_;
    std::vector<piece> past_;
    std::vector<std::vector<breakpoint>> breaks_;
};

}  // namespace neurosweep::generated
