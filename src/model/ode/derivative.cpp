#include "model/ode/derivative.hpp"

#include <numbers>
#include <unordered_map>

namespace neurosweep::model {

namespace {

/// The chain rule, in an arithmetic where 0 times anything is 0.
class chain_rule {
public:
    explicit chain_rule(graph& nodes) : g_(nodes), zero_(nodes.number(0)), one_(nodes.number(1)) {}

    /// The derivative of `e`, given those of its arguments.
    expr operator()(expr e, expr da, expr db, expr dc) {
        const node n = g_[e];
        const auto [a, b, c] = n.arguments;
        if (da == zero_ && db == zero_ && dc == zero_) return zero_;
        if (arity(n.kind) == 1) return n.kind == op::negate ? minus(da) : times(slope(e, n), da);
        switch (n.kind) {
            case op::add:
                return plus(da, db);
            case op::subtract:
                return less(da, db);
            case op::multiply:
                return plus(times(da, b), times(a, db));
            case op::divide:
                return over(less(da, times(e, db)), b);
            case op::power: {
                const expr by_base = times(times(b, g_.make(op::power, a, less(b, one_))), da);
                return db == zero_ ? by_base : plus(by_base, times(times(e, of(op::log, a)), db));
            }
            case op::atan2:
                return over(less(times(b, da), times(a, db)), plus(times(a, a), times(b, b)));
            case op::min:
                return g_.make(op::select, g_.make(op::less, a, b), da, db);
            case op::max:
                return g_.make(op::select, g_.make(op::less, b, a), da, db);
            case op::bessel_j:
            case op::bessel_y:
            case op::bessel_i: {
                const expr below = g_.make(n.kind, less(a, one_), b);
                const expr above = g_.make(n.kind, plus(a, one_), b);
                const expr both = n.kind == op::bessel_i ? plus(below, above) : less(below, above);
                return times(times(g_.number(0.5), both), db);
            }
            case op::select:
                return g_.make(op::select, a, db, dc);
            default:  // Comparisons are constant wherever they have a derivative.
                return zero_;
        }
    }

private:
    expr slope(expr e, const node& n) {
        const expr x = n.arguments[0];
        const auto bell = [&] {
            return times(g_.number(2 * std::numbers::inv_sqrtpi), of(op::exp, minus(times(x, x))));
        };
        const auto arc = [&] { return over(one_, of(op::sqrt, less(one_, times(x, x)))); };
        // clang-format off
        switch (n.kind) {
            case op::abs: return less(g_.make(op::less, zero_, x), g_.make(op::less, x, zero_));
            case op::sqrt: return over(g_.number(0.5), e);
            case op::exp: return e;
            case op::log: return over(one_, x);
            case op::log10: return over(g_.number(std::numbers::log10e), x);
            case op::sin: return of(op::cos, x);
            case op::cos: return minus(of(op::sin, x));
            case op::tan: return plus(one_, times(e, e));
            case op::asin: return arc();
            case op::acos: return minus(arc());
            case op::atan: return over(one_, plus(one_, times(x, x)));
            case op::sinh: return of(op::cosh, x);
            case op::cosh: return of(op::sinh, x);
            case op::tanh: return less(one_, times(e, e));
            case op::erf: return bell();
            case op::erfc: return minus(bell());
            case op::table: return g_.lookup(op::table_slope, n.index, x);
            case op::exprel: return of(op::exprel_slope, x);
            case op::lgamma: case op::exprel_slope: return central_difference(n.kind, x);
            default: return zero_;
        }
        // clang-format on
    }

    /// For the functions whose derivative is no operation of the graph. Good to about 1e-9.
    expr central_difference(op kind, expr x) {
        const expr h = times(g_.number(1e-5), g_.make(op::max, of(op::abs, x), g_.number(0.1)));
        return over(less(of(kind, plus(x, h)), of(kind, less(x, h))), plus(h, h));
    }

    expr of(op kind, expr a) { return g_.make(kind, a); }
    expr minus(expr a) { return a == zero_ ? a : g_.make(op::negate, a); }
    expr plus(expr a, expr b) { return g_.make(op::add, a, b); }
    expr less(expr a, expr b) { return a == zero_ ? minus(b) : g_.make(op::subtract, a, b); }
    expr over(expr a, expr b) { return a == zero_ ? a : g_.make(op::divide, a, b); }
    expr times(expr a, expr b) {
        return a == zero_ || b == zero_ ? zero_ : g_.make(op::multiply, a, b);
    }

    graph& g_;
    expr zero_;
    expr one_;
};

}  // namespace

std::vector<expr> differentiate(graph& nodes, std::span<const expr> roots, expr leaf) {
    chain_rule rule(nodes);
    const expr zero = nodes.number(0);
    // Holds only the derivatives that do not vanish.
    std::unordered_map<expr, expr> known{{leaf, nodes.number(1)}};
    const auto derivative = [&](expr e) {
        const auto found = known.find(e);
        return found == known.end() ? zero : found->second;
    };
    for (const expr e : reachable(nodes, roots)) {
        const node n = nodes[e];
        std::array<expr, 3> inner{zero, zero, zero};
        for (int i = 0; i < arity(n.kind); ++i) inner[i] = derivative(n.arguments[i]);
        const expr d = rule(e, inner[0], inner[1], inner[2]);
        if (nodes[d].kind != op::number || nodes[d].value != 0) known.emplace(e, d);
    }
    std::vector<expr> results;
    results.reserve(roots.size());
    for (const expr root : roots) results.push_back(derivative(root));
    return results;
}

}  // namespace neurosweep::model
