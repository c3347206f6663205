#include "model/ode/singularity.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <unordered_set>

namespace neurosweep::model {

namespace {

// Rate functions are short. Looking no further keeps the pass linear on any graph.
constexpr int most_visits = 40;

/// A sum of multiples of nodes. The constant is the multiple of `unit`.
class linear_form {
public:
    static constexpr expr unit = ~expr{0};

    linear_form(const graph& g, expr e) {
        gather(g, e, 1);
        std::erase_if(weights, [](const auto& entry) { return entry.second == 0; });
    }

    /// This form divided by the other, if that is a number, give or take the rounding of decimals.
    std::optional<double> over(const linear_form& other) const {
        if (weights.empty() || weights.size() != other.weights.size()) return {};
        const double ratio = weights.begin()->second / other.weights.begin()->second;
        if (!std::isnormal(ratio)) return {};
        auto theirs = other.weights.begin();
        for (const auto& [e, weight] : weights) {
            const double miss = std::abs(weight - ratio * theirs->second);
            if (e != theirs->first || !(miss <= 2e-15 * std::abs(weight))) return {};
            ++theirs;
        }
        return ratio;
    }

    std::map<expr, double> weights;

private:
    void gather(const graph& g, expr e, double weight) {
        const node& n = g[e];
        const expr a = n.arguments[0];
        const expr b = n.arguments[1];
        const bool open = ++visits_ < most_visits;
        if (n.kind == op::number) {
            weights[unit] += weight * n.value;
        } else if (open && (n.kind == op::add || n.kind == op::subtract)) {
            gather(g, a, weight);
            gather(g, b, n.kind == op::add ? weight : -weight);
        } else if (open && n.kind == op::negate) {
            gather(g, a, -weight);
        } else if (open && n.kind == op::multiply && g[a].kind == op::number) {
            gather(g, b, weight * g[a].value);
        } else if (open && n.kind == op::multiply && g[b].kind == op::number) {
            gather(g, a, weight * g[b].value);
        } else if (open && n.kind == op::divide && g[b].kind == op::number) {
            gather(g, a, weight / g[b].value);
        } else {
            weights[e] += weight;
        }
    }

    int visits_ = 0;
};

/// A number times some nodes, over other nodes.
class product_form {
public:
    product_form(const graph& g, expr e) { gather(g, e, true); }

    expr build(graph& g) const {
        expr result = g.number(scale);
        for (const expr e : above) result = g.make(op::multiply, result, e);
        for (const expr e : below) result = g.make(op::divide, result, e);
        return result;
    }

    double scale = 1;
    std::vector<expr> above;
    std::vector<expr> below;

private:
    void gather(const graph& g, expr e, bool up) {
        const node& n = g[e];
        const bool open = ++visits_ < most_visits;
        if (n.kind == op::number) {
            scale = up ? scale * n.value : scale / n.value;
        } else if (open && n.kind == op::negate) {
            scale = -scale;
            gather(g, n.arguments[0], up);
        } else if (open && (n.kind == op::multiply || n.kind == op::divide)) {
            gather(g, n.arguments[0], up);
            gather(g, n.arguments[1], up == (n.kind == op::multiply));
        } else {
            (up ? above : below).push_back(e);
        }
    }

    int visits_ = 0;
};

/// scale * (exp(exponent) - 1)
struct vanishing_factor {
    double scale;
    expr exponent;
};

std::optional<vanishing_factor> as_vanishing(const graph& g, expr e) {
    if (g[e].kind != op::add && g[e].kind != op::subtract) return {};
    const linear_form sum(g, e);
    if (sum.weights.size() != 2 || !sum.weights.contains(linear_form::unit)) return {};
    const auto [power, weight] = *sum.weights.begin();
    if (g[power].kind != op::exp || sum.weights.at(linear_form::unit) != -weight) return {};
    return vanishing_factor{weight, g[power].arguments[0]};
}

/// Divides `whole` by `factor` if it has a multiple of that above the line.
bool cancel(const graph& g, product_form& whole, expr factor) {
    const linear_form wanted(g, factor);
    for (auto at = whole.above.begin(); at != whole.above.end(); ++at) {
        if (const auto ratio = linear_form(g, *at).over(wanted)) {
            whole.scale *= *ratio;
            whole.above.erase(at);
            return true;
        }
    }
    return false;
}

/// 1/(exp(u)-1) is exprel(u)/u, which helps if a factor of u then cancels.
std::optional<expr> with_exprel(graph& g, expr e) {
    const product_form original(g, e);
    for (std::size_t i = 0; i < original.below.size(); ++i) {
        const auto vanishing = as_vanishing(g, original.below[i]);
        if (!vanishing) continue;
        product_form whole = original;
        whole.below.erase(whole.below.begin() + static_cast<std::ptrdiff_t>(i));
        const product_form exponent(g, vanishing->exponent);
        bool cancelled = false;
        for (const expr factor : exponent.above) {
            if (cancel(g, whole, factor)) {
                cancelled = true;
            } else {
                whole.below.push_back(factor);
            }
        }
        whole.scale /= vanishing->scale * exponent.scale;
        if (!cancelled || !std::isnormal(whole.scale)) continue;
        for (const expr factor : exponent.below) {
            if (const auto same = std::find(whole.below.begin(), whole.below.end(), factor);
                same != whole.below.end()) {
                whole.below.erase(same);
            } else {
                whole.above.push_back(factor);
            }
        }
        const expr rest = whole.build(g);
        return g.make(op::multiply, rest, g.make(op::exprel, vanishing->exponent));
    }
    return {};
}

}  // namespace

std::vector<expr> remove_singularities(graph& nodes, std::span<const expr> roots) {
    std::unordered_map<expr, expr> rewritten;
    // The nodes that are exp(u)-1, or products that still hold one.
    std::unordered_set<expr> suspects;
    for (const expr e : reachable(nodes, roots)) {
        node n = nodes[e];
        bool suspect = false;
        for (int i = 0; i < arity(n.kind); ++i) {
            n.arguments[i] = rewritten.at(n.arguments[i]);
            suspect = suspect || suspects.contains(n.arguments[i]);
        }
        expr result = nodes.insert(n);
        if (suspect && (n.kind == op::multiply || n.kind == op::divide || n.kind == op::negate)) {
            const auto better = with_exprel(nodes, result);
            if (!better) suspects.insert(result);
            result = better.value_or(result);
        } else if (as_vanishing(nodes, result)) {
            suspects.insert(result);
        }
        rewritten.emplace(e, result);
    }
    std::vector<expr> results;
    results.reserve(roots.size());
    for (const expr root : roots) results.push_back(rewritten.at(root));
    return results;
}

}  // namespace neurosweep::model
