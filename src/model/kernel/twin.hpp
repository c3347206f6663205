#pragma once

// Two values that act as one of twice the width. Their instructions alternate, so the processor
// works on one while the other waits for a result.

#include "model/kernel/simd.hpp"

namespace neurosweep::kernel {

template <typename Half>
struct twin_mask {
    Half low, high;

    NEUROSWEEP_INLINE friend bool any(twin_mask a) { return any(a.low | a.high); }
    NEUROSWEEP_INLINE friend twin_mask operator|(twin_mask a, twin_mask b) {
        return {a.low | b.low, a.high | b.high};
    }
    NEUROSWEEP_INLINE friend twin_mask operator&(twin_mask a, twin_mask b) {
        return {a.low & b.low, a.high & b.high};
    }
    NEUROSWEEP_INLINE friend twin_mask operator!(twin_mask a) { return {!a.low, !a.high}; }
};

/// `Half` is a simd or another twin.
template <typename Half>
struct twin {
    using real = typename Half::real;
    using mask = twin_mask<typename Half::mask>;
    static constexpr std::size_t size = 2 * Half::size;

    Half low, high;

    twin() = default;
    NEUROSWEEP_INLINE twin(Half first, Half second) : low(first), high(second) {}
    NEUROSWEEP_INLINE twin(double value) : low(value), high(value) {}

    NEUROSWEEP_INLINE static twin load(const real* from) {
        return {Half::load(from), Half::load(from + Half::size)};
    }
    NEUROSWEEP_INLINE void store(real* to) const {
        low.store(to);
        high.store(to + Half::size);
    }

#define NEUROSWEEP_UNARY(name)                   \
    NEUROSWEEP_INLINE friend twin name(twin a) { \
        return {name(a.low), name(a.high)};      \
    }
#define NEUROSWEEP_BINARY(result, name)                    \
    NEUROSWEEP_INLINE friend result name(twin a, twin b) { \
        return {name(a.low, b.low), name(a.high, b.high)}; \
    }
    NEUROSWEEP_UNARY(operator-)
    NEUROSWEEP_UNARY(abs)
    NEUROSWEEP_UNARY(sqrt)
    NEUROSWEEP_UNARY(floor)
    NEUROSWEEP_BINARY(twin, operator+)
    NEUROSWEEP_BINARY(twin, operator-)
    NEUROSWEEP_BINARY(twin, operator*)
    NEUROSWEEP_BINARY(twin, operator/)
    NEUROSWEEP_BINARY(twin, operator&)
    NEUROSWEEP_BINARY(twin, operator^)
    NEUROSWEEP_BINARY(twin, min)
    NEUROSWEEP_BINARY(twin, max)
    NEUROSWEEP_BINARY(mask, operator<)
    NEUROSWEEP_BINARY(mask, operator<=)
    NEUROSWEEP_BINARY(mask, operator==)
    // These have a rare path, which fewer lanes at a time take less often.
    NEUROSWEEP_UNARY(exprel_numerator)
    NEUROSWEEP_BINARY(twin, exprel_denominator)
#undef NEUROSWEEP_UNARY
#undef NEUROSWEEP_BINARY

    NEUROSWEEP_INLINE friend twin operator<<(twin a, int n) {
        return {a.low << n, a.high << n};
    }
    NEUROSWEEP_INLINE friend twin operator>>(twin a, int n) {
        return {a.low >> n, a.high >> n};
    }
    NEUROSWEEP_INLINE friend twin fma(twin a, twin b, twin c) {
        return {fma(a.low, b.low, c.low), fma(a.high, b.high, c.high)};
    }
    NEUROSWEEP_INLINE friend twin select(mask where, twin a, twin b) {
        return {select(where.low, a.low, b.low), select(where.high, a.high, b.high)};
    }
};

template <typename Function, typename Half>
NEUROSWEEP_INLINE twin<Half> each_lane(Function function, twin<Half> a, twin<Half> b) {
    return {each_lane(function, a.low, b.low), each_lane(function, a.high, b.high)};
}

}  // namespace neurosweep::kernel
