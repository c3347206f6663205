#include "analysis/accuracy/bias.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "analysis/accuracy/sample.hpp"
#include "analysis/accuracy/statistics.hpp"

namespace neurosweep::accuracy {
namespace {

/// Larger than a usable step's own error. With a smaller one, all copies of a chaotic point would
/// follow that error for a while, and it would look like a bias.
constexpr double ensemble_perturbation = 0.005;

// Levels of significance, for all fields and points together. A bias between the first two gets
// more runs, and the third decides when there can be no more.
constexpr double suspicious_chance = 0.2;
constexpr double certain_chance = 1e-6;
constexpr double false_alarm_chance = 1e-3;

std::vector<statistic> summarise(const results::field& field, std::vector<double> values,
                                 double least_scale) {
    std::vector<statistic> found;
    const auto length = static_cast<double>(values.size());
    const auto fraction = [&](auto count) { return static_cast<double>(count) / length; };
    if (field.ragged) found.push_back({"number of values", length, 1});
    for (std::size_t i = 0; i < field.categories.size(); ++i) {
        found.push_back({"fraction that is " + field.categories[i],
                         fraction(std::ranges::count(values, static_cast<double>(i))), 1});
    }
    const auto missing = std::erase_if(values, [](double value) { return !std::isfinite(value); });
    found.push_back({"fraction that is NaN", fraction(missing), 1});
    // A phase has no mean, and its amplitude is a field of its own.
    if (!field.categories.empty() || is_phase(field)) return found;

    const moments all(values);
    least_scale = std::max(least_scale, field.is_scalar() ? 0 : all.deviation);
    found.push_back({"mean", all.mean, least_scale});
    if (!field.is_scalar()) {
        found.push_back(
            {"standard deviation", all.deviation, std::max(least_scale, std::abs(all.mean))});
    }
    return found;
}

/// One statistic of one point, in pairs of runs that differ only in the solver's setting.
struct pairs {
    std::string name;
    std::vector<double> tried, reference;
    double least_scale = 0;

    double scale() const {
        const moments a(tried), b(reference);
        return std::max({std::abs(a.mean), std::abs(b.mean), b.deviation, least_scale});
    }

    /// Estimates of the relative error.
    std::vector<double> errors(double per_change) const {
        const double size = scale();
        std::vector<double> found(tried.size());
        for (std::size_t i = 0; i < found.size() && size > 0; ++i) {
            found[i] = per_change * (tried[i] - reference[i]) / size;
        }
        return found;
    }

    /// Most pairs may differ a little in one direction, and a rare one far in the other, which
    /// misleads the t test. This is about the relative size of a few such rare differences.
    double rare_differences() const {
        const double deviation = moments(reference).deviation;
        return deviation > 0 ? 12 * deviation / scale() : 0;
    }
};

}  // namespace

ensemble::ensemble(const experiment::plan& plan, rerunner& runs,
                   std::vector<results::task_id> tasks, std::size_t copies_of_each)
    : plan_(plan),
      runs_(runs),
      tasks_(std::move(tasks)),
      copies_(copies_of_each),
      most_copies_(4 * copies_of_each) {}

const std::vector<ensemble::summary>& ensemble::summaries(const setting& chosen,
                                                          const comparer& scales) {
    constexpr std::size_t runs_at_once = 128;
    const std::vector<results::field>& fields = plan_.layout().fields;
    const bool noisy = may_be_noisy(plan_);
    std::vector<summary>& kept = kept_[chosen];
    while (kept.size() < copies_ * points()) {
        std::vector<task_copy> copies;
        for (std::size_t i = kept.size(); i < copies_ * points() && copies.size() < runs_at_once;
             ++i) {
            copies.push_back({tasks_[i % points()],
                              {static_cast<std::uint32_t>(i + 1), ensemble_perturbation, noisy}});
        }
        for (const observation& run : runs_.run(chosen, copies)) {
            summary& next = kept.emplace_back(fields.size());
            for (std::size_t i = 0; i < run.values.size(); ++i) {
                next[i] = summarise(fields[i], run.values[i], scales.least_scale(i, run));
            }
            next.push_back({{"fraction that fails", run.failure ? 1.0 : 0.0, 1}});
        }
    }
    return kept;
}

std::vector<bias> ensemble::test(const setting& tried, const setting& reference,
                                 const comparer& scales, double tolerance, bool may_grow) {
    const std::vector<summary>& a = summaries(tried, scales);
    const std::vector<summary>& b = summaries(reference, scales);
    // By field and statistic, then by point.
    std::map<std::pair<std::size_t, std::size_t>, std::vector<pairs>> gathered;
    for (std::size_t run = 0; run < copies_ * points(); ++run) {
        for (std::size_t field = 0; field < a[run].size(); ++field) {
            for (std::size_t i = 0; i < std::min(a[run][field].size(), b[run][field].size()); ++i) {
                const statistic &x = a[run][field][i], &y = b[run][field][i];
                if (std::isnan(x.value - y.value)) continue;
                pairs& into =
                    gathered.try_emplace({field, i}, points()).first->second[run % points()];
                into.name = x.name;
                into.tried.push_back(x.value);
                into.reference.push_back(y.value);
                into.least_scale = std::max(into.least_scale, y.least_scale);
            }
        }
    }

    const simulate::settings own = plan_.settings(tasks_.front());
    const double per_change = error_per_change(tried.apply(own), reference.apply(own));
    // Bonferroni's correction, for the statistics that differ at all.
    const auto varying = std::ranges::count_if(gathered, [](const auto& entry) {
        return std::ranges::any_of(entry.second,
                                   [](const pairs& at) { return at.tried != at.reference; });
    });
    const double tests =
        std::max(1.0, static_cast<double>(varying)) * static_cast<double>(points() + 1);
    std::vector<bias> found(plan_.layout().fields.size() + 1);
    bool suspicious = false, certain = false;
    for (const auto& [key, by_point] : gathered) {
        bias& result = found[key.first];
        const auto consider = [&, &by_point = by_point](const moments& error, std::size_t point) {
            const double size = std::abs(error.mean),
                         chance = tests * error.chance_if_mean_is_zero();
            suspicious = suspicious || (size > tolerance && chance < suspicious_chance);
            if (size * error.count < by_point[point].rare_differences()) return;
            certain = certain || (size > tolerance && chance < certain_chance);
            if (chance >= false_alarm_chance || size <= result.size) return;
            const pairs& at = by_point[point];
            result = {size,    result.upper_bound,     tasks_[point],
                      at.name, moments(at.tried).mean, moments(at.reference).mean};
        };
        // A bias that all points have in common shows best when their runs are pooled.
        std::vector<double> pooled;
        std::pair<double, std::size_t> worst{-1, 0};
        for (std::size_t point = 0; point < points(); ++point) {
            const std::vector<double> errors = by_point[point].errors(per_change);
            if (errors.empty()) continue;
            const moments error(errors);
            consider(error, point);
            worst = std::max(worst, {std::abs(error.mean), point});
            pooled.insert(pooled.end(), errors.begin(), errors.end());
        }
        const moments error(pooled);
        consider(error, worst.second);
        result.upper_bound = std::max({result.upper_bound, result.size, error.bound_on_mean()});
    }
    if (!may_grow || certain || !suspicious || copies_ >= most_copies_ || runs_.over_budget())
        return found;
    copies_ *= 2;
    return test(tried, reference, scales, tolerance, may_grow);
}

}  // namespace neurosweep::accuracy
