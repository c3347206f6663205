#pragma once

// Lets Odeint's steppers work on rows, an xsimd vector at a time.

#include <array>

#include <boost/numeric/odeint/util/resizer.hpp>

#include "simulation/engine/lanes.hpp"

namespace neurosweep::engine {

/// Arguments are values, which the stores cannot alias, so they stay in registers.
template <typename Real, typename... Rows>
[[gnu::flatten]] void sum_rows(row<Real>* sums, std::size_t count,
                               std::array<Real, sizeof...(Rows) + 1> weights, const row<Real>* head,
                               Rows... tail) {
    const auto add_up = [=](auto head_term) {
        for (std::size_t r = 0; r < count; ++r) {
            for_vectors<Real>([=](std::size_t i) {
                simd<Real> sum = head_term(load(head[r], i));
                [[maybe_unused]] std::size_t term = 0;
                ((sum = fma(simd<Real>(weights[++term]), load(tail[r], i), sum)), ...);
                sum.store(&sums[r].lane[i]);
            });
        }
    };
    if (weights[0] == 1) return add_up([](simd<Real> x) { return x; });
    add_up([=](simd<Real> x) { return x * weights[0]; });
}

/// Sets `out` to a weighted sum of states.
template <typename Real, typename... State>
void weighted_sum(rows<Real>& out, const std::array<Real, sizeof...(State) + 1>& weights,
                  const rows<Real>& first, const State&... others) {
    sum_rows(out.data(), out.size(), weights, first.data(), others.data()...);
}

/// Every operation of Odeint's explicit steppers is a weighted sum.
template <typename Real>
struct row_operations {
    template <std::size_t Terms>
    struct weights : std::array<Real, Terms> {
        template <typename... Weight>
        explicit weights(Weight... weight)
            : std::array<Real, Terms>{static_cast<Real>(weight)...} {}
    };

    // clang-format off
    template <typename...> using scale_sum2 = weights<2>;
    template <typename...> using scale_sum3 = weights<3>;
    template <typename...> using scale_sum4 = weights<4>;
    template <typename...> using scale_sum5 = weights<5>;
    template <typename...> using scale_sum6 = weights<6>;
    template <typename...> using scale_sum7 = weights<7>;
    // clang-format on
};

/// Odeint passes the result, the states, and then the operation.
struct row_algebra {
    // clang-format off
    static void for_each3(auto& out, auto& a, auto& b, auto by) { weighted_sum(out, by, a, b); }
    static void for_each4(auto& out, auto& a, auto& b, auto& c, auto by) {
        weighted_sum(out, by, a, b, c);
    }
    static void for_each5(auto& out, auto& a, auto& b, auto& c, auto& d, auto by) {
        weighted_sum(out, by, a, b, c, d);
    }
    static void for_each6(auto& out, auto& a, auto& b, auto& c, auto& d, auto& e, auto by) {
        weighted_sum(out, by, a, b, c, d, e);
    }
    static void for_each7(auto& out, auto& a, auto& b, auto& c, auto& d, auto& e, auto& f, auto by) {
        weighted_sum(out, by, a, b, c, d, e, f);
    }
    static void for_each8(auto& out, auto& a, auto& b, auto& c, auto& d, auto& e, auto& f, auto& g,
                          auto by) {
        weighted_sum(out, by, a, b, c, d, e, f, g);
    }
    // clang-format on
};

/// One of Odeint's steppers with a fixed step.
template <template <typename...> typename Stepper, typename Real>
using on_rows = Stepper<rows<Real>, Real, rows<Real>, Real, row_algebra, row_operations<Real>,
                        boost::numeric::odeint::initially_resizer>;

/// Multiplies each lane by its own factor. A step of length 1 on rates that are scaled like this
/// is a step of that lane's own length, which is how Odeint steps lanes unequally.
template <typename Real>
void scale_lanes(rows<Real>& out, const rows<Real>& in, const row<Real>& factor) {
    for (std::size_t r = 0; r < out.size(); ++r) {
        for_vectors<Real>([to = &out[r], from = &in[r], by = &factor](std::size_t i) {
            (load(*from, i) * load(*by, i)).store(&to->lane[i]);
        });
    }
}

}  // namespace neurosweep::engine
