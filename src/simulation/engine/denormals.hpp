#pragma once

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace neurosweep::engine {

/// While it lives, denormal numbers count as 0 on x86. The synapse of a silent cell decays into
/// them, and some processors take a hundred times longer over each.
class denormals_as_zero {
public:
    denormals_as_zero(const denormals_as_zero&) = delete;
    denormals_as_zero& operator=(const denormals_as_zero&) = delete;
#ifdef __SSE2__
    denormals_as_zero() {
        _mm_setcsr(saved_ | flush_results | flush_arguments);
    }
    ~denormals_as_zero() {
        _mm_setcsr(saved_);
    }

private:
    static constexpr unsigned flush_results = 0x8000;
    static constexpr unsigned flush_arguments = 0x0040;
    unsigned saved_ = _mm_getcsr();
#else
    denormals_as_zero() {}
#endif
};

}  // namespace neurosweep::engine
