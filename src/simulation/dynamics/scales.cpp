#include "simulation/dynamics/scales.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <utility>

#include "simulation/dynamics/linear_algebra.hpp"

namespace neurosweep::dynamics {

namespace {

constexpr int max_fit_rounds = 20;

/// The logarithm of an expression's size, and its derivatives by those of the variables' sizes.
struct log_size {
    double value = 0;
    std::map<std::size_t, double> slopes;
};

/// Empty for an expression that is 0, which balances nothing.
using term_size = std::optional<log_size>;

term_size size_of(double constant) {
    if (constant == 0 || !std::isfinite(constant)) return {};
    return log_size{std::log(std::abs(constant))};
}

/// The size of a^p b^q.
term_size product(const term_size& a, double p, const term_size& b = log_size{}, double q = 0) {
    if (!a || !b || !std::isfinite(p)) return {};
    log_size made{p * a->value + q * b->value};
    for (const auto& [variable, slope] : a->slopes) made.slopes[variable] += p * slope;
    for (const auto& [variable, slope] : b->slopes) made.slopes[variable] += q * slope;
    return made;
}

std::vector<model::expr> nodes_of_rates(const model::system& system) {
    std::vector<model::expr> rates;
    rates.reserve(system.variables.size());
    for (const auto& variable : system.variables) rates.push_back(variable.rate);
    return model::reachable(system.graph, rates);
}

}  // namespace

/// One round of iteratively reweighted least squares. The first round starts from sizes that mean
/// nothing, so it is linear and unweighted, and its result does not depend on them.
class scale_estimator::fit {
public:
    fit(const std::vector<double>& logs, bool first)
        : logs_(logs), first_(first), normal_(logs.size()), right_(logs.size()) {
        // A size that nothing decides stays as it is.
        for (std::size_t i = 0; i < logs.size(); ++i) normal_(i, i) = 1e-9;
    }

    term_size variable(std::size_t i) const { return log_size{logs_[i], {{i, 1}}}; }

    void balance(const term_size& a, const term_size& b) {
        const term_size ratio = product(a, 1, b, -1);
        if (!ratio) return;
        double upward = 0;
        for (const auto& [i, slope] : ratio->slopes) upward -= slope * ratio->value;
        // Absolute errors, so that one negligible term does not drag a size far down. Between two
        // sizes that fit equally well the larger wins, since a search over it covers both.
        const double weight = first_ ? 1 : (upward > 0 ? 2 : 1) / (1 + std::abs(ratio->value));
        for (const auto& [i, slope] : ratio->slopes) {
            right_[i] -= weight * slope * ratio->value;
            for (const auto& [k, other] : ratio->slopes) normal_(i, k) += weight * slope * other;
        }
    }

    void add_rates(const scale_estimator& model, const std::vector<double>& values) {
        std::vector<term_size> sizes;
        sizes.reserve(values.size());
        for (std::size_t i = 0; i < values.size(); ++i) {
            sizes.push_back(model.varies_[i] ? visit(model, model.nodes_[i], sizes, values)
                                             : size_of(values[i]));
        }
    }

    std::vector<double> step() const { return linear_solver(normal_).solve(right_); }

private:
    term_size sum(const term_size& a, const term_size& b) {
        if (!a || !b) return a ? a : b;
        balance(a, b);
        const double fraction = first_ ? 0.5 : 1 / (1 + std::exp(b->value - a->value));
        return product(a, fraction, b, 1 - fraction);
    }

    term_size visit(const scale_estimator& model, const model::node& node,
                    const std::vector<term_size>& sizes, const std::vector<double>& values) {
        using model::op;
        if (node.kind == op::variable) return variable(node.index);
        const auto [a, b, c] = node.arguments;
        const log_size one;
        switch (node.kind) {
            case op::negate:
            case op::abs:
                return sizes[a];
            case op::sqrt:
                return product(sizes[a], 0.5);
            case op::multiply:
                return product(sizes[a], 1, sizes[b], 1);
            case op::divide:
                return product(sizes[a], 1, sizes[b], -1);
            case op::add:
            case op::subtract:
            case op::min:
            case op::max:
                return sum(sizes[a], sizes[b]);
            case op::select:
                return sum(sizes[b], sizes[c]);
            case op::atan2:
            case op::less:
            case op::less_equal:
            case op::equal:
            case op::not_equal:
                balance(sizes[a], sizes[b]);
                return one;
            case op::table: {
                const model::table& table = model.tables_[node.index];
                const auto [least, most] = std::ranges::minmax(table.values);
                balance(sizes[a], size_of(std::fmax(-table.low, table.high)));
                return size_of(std::fmax(-least, most));
            }
            default:
                if (node.kind == op::power && !model.varies_[b]) {
                    return product(sizes[a], values[b]);
                }
                for (int i = 0; i < model::arity(node.kind); ++i) {
                    balance(sizes[node.arguments[i]], one);
                }
                return one;
        }
    }

    const std::vector<double>& logs_;
    bool first_;
    square_matrix normal_;
    std::vector<double> right_;
};

scale_estimator::scale_estimator(const model::system& system, std::vector<std::size_t> moving)
    : moving_(std::move(moving)),
      values_(system.graph, nodes_of_rates(system), system.tables),
      tables_(system.tables) {
    const std::vector<model::expr> needed = nodes_of_rates(system);
    for (const model::expr e : needed) {
        model::node node = system.graph[e];
        if (node.kind == model::op::delayed) {
            node = {model::op::variable, {}, system.delays[node.index].variable};
        }
        bool varies = false;
        if (node.kind == model::op::variable) {
            const auto place = std::ranges::find(moving_, node.index);
            node.index = static_cast<std::uint32_t>(place - moving_.begin());
            varies = place != moving_.end();
        }
        for (int i = 0; i < model::arity(node.kind); ++i) {
            model::expr& argument = node.arguments[i];
            argument = static_cast<model::expr>(std::ranges::lower_bound(needed, argument) -
                                                needed.begin());
            varies = varies || varies_[argument];
        }
        nodes_.push_back(node);
        varies_.push_back(varies);
    }
}

std::vector<double> scale_estimator::estimate(const model::leaf_values& at,
                                              std::span<const hint> hints) const {
    const std::vector<double> values = values_(at);
    std::vector<double> logs(moving_.size());
    for (int round = 0; round < max_fit_rounds && !logs.empty(); ++round) {
        fit next(logs, round == 0);
        next.add_rates(*this, values);
        for (const auto& [variable, size] : hints) {
            const auto place = std::ranges::find(moving_, variable);
            if (place == moving_.end()) continue;
            next.balance(next.variable(static_cast<std::size_t>(place - moving_.begin())),
                         size_of(size));
        }
        const std::vector<double> step = next.step();
        double largest = 0;
        for (std::size_t i = 0; i < logs.size(); ++i) {
            logs[i] += round == 0 ? step[i] : std::clamp(step[i], -5.0, 5.0);
            largest = std::fmax(largest, std::abs(step[i]));
        }
        if (round > 0 && largest < 0.25) break;
    }
    std::vector<double> scales(at.variables.size(), 1);
    for (std::size_t i = 0; i < logs.size(); ++i) {
        if (std::isnormal(std::exp(logs[i]))) scales[moving_[i]] = std::exp(logs[i]);
    }
    return scales;
}

}  // namespace neurosweep::dynamics
