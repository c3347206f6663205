#pragma once

// The value types of kernels, and the few operations that all their mathematics is made of.
//
// Each operation is exactly rounded and acts on every lane alone, so AVX2 and AVX-512 give bitwise
// equal results. The register is used directly where xsimd differs between the two (it neither
// fuses fma() nor negates 0 on AVX-512) or between its releases (which argument of min() a NaN
// comes from), and for plain arithmetic, where inlining xsimd's layers would be most of a kernel's
// compile time.
//
// Kernel headers are C++17, in which xsimd compiles a third faster.

#include <cstddef>
#include <cstdint>
#include <type_traits>

#include <xsimd/xsimd.hpp>

#define NEUROSWEEP_INLINE inline __attribute__((always_inline))

namespace neurosweep::kernel {

/// A truth value for each lane of a simd<Real>.
template <typename Real>
struct simd_mask {
    xsimd::batch_bool<Real> lanes;

    NEUROSWEEP_INLINE friend bool any(simd_mask a) { return xsimd::any(a.lanes); }
    NEUROSWEEP_INLINE friend simd_mask operator|(simd_mask a, simd_mask b) {
        return {a.lanes | b.lanes};
    }
    NEUROSWEEP_INLINE friend simd_mask operator&(simd_mask a, simd_mask b) {
        return {a.lanes & b.lanes};
    }
    NEUROSWEEP_INLINE friend simd_mask operator!(simd_mask a) { return {~a.lanes}; }
};

/// One register of the instruction set that is being compiled for.
template <typename Real>
struct simd {
    using real = Real;
    using mask = simd_mask<Real>;
    using batch = xsimd::batch<Real>;
    using native = typename batch::register_type;
    using word = std::conditional_t<sizeof(Real) == 8, std::uint64_t, std::uint32_t>;
    static constexpr std::size_t size = batch::size;

    native lanes;

    simd() = default;
    NEUROSWEEP_INLINE simd(native value) : lanes(value) {}
    NEUROSWEEP_INLINE simd(double value) : lanes(static_cast<Real>(value) - native{}) {}

    /// Addresses are aligned to the register.
    NEUROSWEEP_INLINE static simd load(const Real* from) {
        return *reinterpret_cast<const native*>(from);
    }
    NEUROSWEEP_INLINE void store(Real* to) const { *reinterpret_cast<native*>(to) = lanes; }

    NEUROSWEEP_INLINE friend simd operator-(simd a) { return -a.lanes; }
    NEUROSWEEP_INLINE friend simd operator+(simd a, simd b) { return a.lanes + b.lanes; }
    NEUROSWEEP_INLINE friend simd operator-(simd a, simd b) { return a.lanes - b.lanes; }
    NEUROSWEEP_INLINE friend simd operator*(simd a, simd b) { return a.lanes * b.lanes; }
    NEUROSWEEP_INLINE friend simd operator/(simd a, simd b) { return a.lanes / b.lanes; }

    friend mask operator<(simd a, simd b) { return {batch(a.lanes) < batch(b.lanes)}; }
    friend mask operator<=(simd a, simd b) { return {batch(a.lanes) <= batch(b.lanes)}; }
    friend mask operator==(simd a, simd b) { return {batch(a.lanes) == batch(b.lanes)}; }
    friend simd select(mask where, simd a, simd b) {
        return xsimd::select(where.lanes, batch(a.lanes), batch(b.lanes)).data;
    }
    friend simd sqrt(simd a) { return xsimd::sqrt(batch(a.lanes)).data; }
    friend simd floor(simd a) {
        // Without SSE4.1, xsimd goes through integers, which the largest numbers do not fit.
        const mask small = abs(a) < (sizeof(Real) == 8 ? 0x1p52 : 0x1p23);
        return select(small, xsimd::floor(batch(select(small, a, 0.0).lanes)).data, a);
    }

    // min() and max() give `b` if either is NaN. fma() is a*b + c, which is rounded once on every
    // instruction set but x86's baseline.
#if defined(__AVX512F__) || defined(__FMA__)
#if defined(__AVX512F__)
#define NEUROSWEEP_INTRINSIC(name, type) _mm512_##name##_##type
#else
#define NEUROSWEEP_INTRINSIC(name, type) _mm256_##name##_##type
#endif
#define NEUROSWEEP_NATIVE(name, ...)                        \
    if constexpr (sizeof(Real) == 8) {                      \
        return NEUROSWEEP_INTRINSIC(name, pd)(__VA_ARGS__); \
    } else {                                                \
        return NEUROSWEEP_INTRINSIC(name, ps)(__VA_ARGS__); \
    }
    // clang-format off
    NEUROSWEEP_INLINE friend simd min(simd a, simd b) { NEUROSWEEP_NATIVE(min, a.lanes, b.lanes) }
    NEUROSWEEP_INLINE friend simd max(simd a, simd b) { NEUROSWEEP_NATIVE(max, a.lanes, b.lanes) }
    NEUROSWEEP_INLINE friend simd fma(simd a, simd b, simd c) {
        NEUROSWEEP_NATIVE(fmadd, a.lanes, b.lanes, c.lanes)
    }
    // clang-format on
#undef NEUROSWEEP_NATIVE
#undef NEUROSWEEP_INTRINSIC
#else
    NEUROSWEEP_INLINE friend simd min(simd a, simd b) {
        return select(a < b, a, b);
    }
    NEUROSWEEP_INLINE friend simd max(simd a, simd b) {
        return select(b < a, a, b);
    }
    NEUROSWEEP_INLINE friend simd fma(simd a, simd b, simd c) {
        return xsimd::fma(batch(a.lanes), batch(b.lanes), batch(c.lanes)).data;
    }
#endif

    // These act on the bits that represent each lane.
    NEUROSWEEP_INLINE friend simd
    operator&(simd a, simd b) {
        return of(bits(a) & bits(b));
    }
    NEUROSWEEP_INLINE friend simd operator^(simd a, simd b) {
        return of(bits(a) ^ bits(b));
    }
    NEUROSWEEP_INLINE friend simd operator<<(simd a, int count) {
        return of(bits(a) << count);
    }
    NEUROSWEEP_INLINE friend simd operator>>(simd a, int count) {
        return of(bits(a) >> count);
    }
    NEUROSWEEP_INLINE friend simd abs(simd a) {
        return of(bits(a) & (~word{0} >> 1U));
    }

private:
    using words [[gnu::vector_size(sizeof(batch))]] = word;

    NEUROSWEEP_INLINE static words bits(simd a) {
        return (words)a.lanes;
    }
    NEUROSWEEP_INLINE static simd of(words bits) {
        return (native)bits;
    }
};

/// Calls a scalar function for each lane.
template <typename Function, typename Real>
__attribute__((noinline)) simd<Real> each_lane(Function function, simd<Real> a, simd<Real> b) {
    alignas(64) Real first[simd<Real>::size];
    alignas(64) Real second[simd<Real>::size];
    a.store(first);
    b.store(second);
    for (std::size_t i = 0; i < simd<Real>::size; ++i) {
        first[i] = static_cast<Real>(function(first[i], second[i]));
    }
    return simd<Real>::load(first);
}

}  // namespace neurosweep::kernel
