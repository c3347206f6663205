#include "simulation/simulate/request.hpp"

#include <algorithm>

#include "simulation/simulate/steps.hpp"

namespace neurosweep::simulate {
namespace {

/// Saturates, so that an absurd request meets a limit and not an overflow.
std::int64_t whole_count(double count) {
    return count > 0 ? static_cast<std::int64_t>(std::min(count, 1e18)) : 0;
}

}  // namespace

std::int64_t step_count(double span, double dt) {
    return whole_count(std::ceil(steps_in(span, dt)));
}

std::int64_t sample_count(const settings& run, double every) {
    // The window is a difference, so it carries the rounding error of the duration.
    const double window = run.duration - run.transient + 1e-13 * run.duration;
    return whole_count(std::floor(window / every)) + 1;
}

}  // namespace neurosweep::simulate
