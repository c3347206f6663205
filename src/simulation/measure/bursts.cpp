#include "simulation/measure/bursts.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace neurosweep::measure {

namespace {

/// The times of the maxima that the signal rises to, and then falls from, by more than
/// `prominence`.
std::vector<double> prominent_peaks(std::span<const timed_value> outline, double prominence) {
    std::vector<double> peaks;
    bool rising = false;
    timed_value extreme = outline.front();
    for (const timed_value& next : outline) {
        const double onward = rising ? next.value - extreme.value : extreme.value - next.value;
        if (onward > 0) {
            extreme = next;
        } else if (-onward > prominence) {
            if (rising) peaks.push_back(extreme.time);
            rising = !rising;
            extreme = next;
        }
    }
    return peaks;
}

double median_interval(const std::vector<double>& times) {
    if (times.size() < 2) return 0;
    std::vector<double> intervals;
    for (std::size_t i = 1; i < times.size(); ++i) intervals.push_back(times[i] - times[i - 1]);
    std::sort(intervals.begin(), intervals.end());
    return intervals[(intervals.size() - 1) / 2];
}

}  // namespace

oscillation describe_oscillation(std::span<const timed_value> outline, const burst_rules& rules) {
    const auto [least, greatest] =
        std::minmax_element(outline.begin(), outline.end(),
                            [](const auto& a, const auto& b) { return a.value < b.value; });
    oscillation found{greatest->value - least->value};
    const std::vector<double> peaks =
        prominent_peaks(outline, rules.prominence.value_or(found.amplitude / 10));
    const double pause = rules.pause ? *rules.pause : 2 * median_interval(peaks);

    double intervals = 0;
    double time_in_bursts = 0;
    for (std::size_t first = 0, end = 1; first < peaks.size(); first = end++) {
        while (end < peaks.size() && peaks[end] - peaks[end - 1] <= pause) ++end;
        const std::size_t cycles = end - first;
        if (cycles < rules.min_cycles) continue;
        found.bursts += 1;
        found.cycles = std::max(found.cycles, static_cast<double>(cycles));
        if (cycles < 2) continue;
        if (intervals == 0) found.first_frequency = 1 / (peaks[first + 1] - peaks[first]);
        intervals += static_cast<double>(cycles - 1);
        time_in_bursts += peaks[end - 1] - peaks[first];
    }
    if (intervals > 0) found.frequency = intervals / time_in_bursts;
    return found;
}

}  // namespace neurosweep::measure
