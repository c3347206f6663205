#pragma once

// Lets Odeint's steppers work on rows, an xsimd vector at a time.

#include <array>

#include "engine/lanes.hpp"
#include "kernel/simd.hpp"

namespace neurosweep::engine {

/// Sets `out` to a weighted sum of states.
template <typename Real, typename... State>
[[gnu::always_inline]] inline void weighted_sum(
    rows<Real>& out, const std::array<Real, sizeof...(State) + 1>& weights, const rows<Real>& first,
    const State&... others) {
    using vector = kernel::simd<Real>;
    const auto add_up = [weights](row<Real>* sums, std::size_t count, const row<Real>* head,
                                  const auto*... tail) {
        for (std::size_t r = 0; r < count; ++r) {
#pragma GCC unroll 8
            for (std::size_t i = 0; i < lanes; i += vector::size) {
                vector sum = vector::load(&head[r].lane[i]) * vector(weights[0]);
                std::size_t term = 0;
                ((sum = fma(vector(weights[++term]), vector::load(&tail[r].lane[i]), sum)), ...);
                sum.store(&sums[r].lane[i]);
            }
        }
    };
    add_up(out.data(), out.size(), first.data(), others.data()...);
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

/// Multiplies each lane by its own factor. A step of length 1 on rates that are scaled like this
/// is a step of that lane's own length, which is how Odeint steps lanes unequally.
template <typename Real>
void scale_lanes(rows<Real>& out, const rows<Real>& in, const row<Real>& factor) {
    for (std::size_t r = 0; r < out.size(); ++r) {
        row<Real>& to = out[r];
        const row<Real>& from = in[r];
        for_lanes([&](std::size_t i) { to.lane[i] = from.lane[i] * factor.lane[i]; });
    }
}

}  // namespace neurosweep::engine
