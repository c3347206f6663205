#include "simulation/measure/units.hpp"

#include <cmath>

#include "base/util/format.hpp"

namespace neurosweep::measure {

frequency_unit frequency_unit_for(const std::string& time_unit) {
    if (const auto seconds = base::seconds_per(time_unit)) {
        return {"Hz", base::round_to_digits(1 / *seconds, 15)};
    }
    return {time_unit.empty() ? "" : "1/" + time_unit, 1};
}

std::vector<double> evenly_spaced(double first, double step, std::int64_t count) {
    const double largest = std::abs(first) + step * static_cast<double>(count);
    // Powers of ten are exact up to 1e22, so the division gives the double nearest the decimal.
    double scale = 1;
    while (largest * scale < 1e13 && scale < 1e22) scale *= 10;
    const bool resolvable = step * scale > 1e3;

    std::vector<double> values;
    values.reserve(static_cast<std::size_t>(count));
    for (std::int64_t i = 0; i < count; ++i) {
        const double value = first + step * static_cast<double>(i);
        values.push_back(resolvable ? std::round(value * scale) / scale : value);
    }
    return values;
}

double whole_times(double whole, double part) {
    return std::floor(whole / part * (1 + 1e-12));
}

}  // namespace neurosweep::measure
