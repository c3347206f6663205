#include "analysis/accuracy/statistics.hpp"

#include <boost/math/distributions/students_t.hpp>
#include <cmath>
#include <numeric>

namespace neurosweep::accuracy {

moments::moments(std::span<const double> values)
    : count(static_cast<double>(values.size())),
      mean(values.empty() ? std::nan("")
                          : std::accumulate(values.begin(), values.end(), 0.0) / count) {
    double squares = 0;
    for (const double value : values) squares += (value - mean) * (value - mean);
    deviation = count < 2 ? std::nan("") : std::sqrt(squares / (count - 1));
}

double moments::chance_if_mean_is_zero() const {
    if (count < 3 || mean == 0 || !std::isfinite(mean + deviation)) return 1;
    const double t = std::abs(mean) / deviation * std::sqrt(count);
    return t > 1e9 ? 0 : 2 * cdf(boost::math::students_t(count - 1), -t);
}

double moments::bound_on_mean() const {
    if (count < 2) return HUGE_VAL;
    const double t = quantile(boost::math::students_t(count - 1), 0.975);
    return std::abs(mean) + t * deviation / std::sqrt(count);
}

}  // namespace neurosweep::accuracy
