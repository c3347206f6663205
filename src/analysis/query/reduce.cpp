#include "analysis/query/reduce.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <numeric>

namespace neurosweep::query {
namespace {

/// The values that exist in one stretch of an array, with their coordinates. Never empty.
struct sample {
    std::vector<double> x;
    std::vector<double> y;

    double count() const { return static_cast<double>(y.size()); }
    double sum() const { return std::accumulate(y.begin(), y.end(), 0.0); }
    double mean() const { return sum() / count(); }
    std::size_t lowest() const {
        return static_cast<std::size_t>(std::min_element(y.begin(), y.end()) - y.begin());
    }
    std::size_t highest() const {
        return static_cast<std::size_t>(std::max_element(y.begin(), y.end()) - y.begin());
    }
    double zeros() const { return static_cast<double>(std::count(y.begin(), y.end(), 0.0)); }
};

double median_of(const sample& s) {
    std::vector<double> sorted = s.y;
    std::sort(sorted.begin(), sorted.end());
    return (sorted[(sorted.size() - 1) / 2] + sorted[sorted.size() / 2]) / 2;
}

double mode_of(const sample& s) {
    std::vector<double> sorted = s.y;
    std::sort(sorted.begin(), sorted.end());
    double best = sorted[0];
    std::ptrdiff_t most = 0;
    for (auto run = sorted.begin(); run != sorted.end();) {
        const auto end = std::upper_bound(run, sorted.end(), *run);
        if (end - run > most) best = *run;
        most = std::max(most, end - run);
        run = end;
    }
    return best;
}

double deviation_of(const sample& s) {
    const double mean = s.mean();
    double squares = 0;
    for (const double y : s.y) squares += (y - mean) * (y - mean);
    return std::sqrt(squares / s.count());
}

double slope_of(const sample& s) {
    const double x_mean = std::accumulate(s.x.begin(), s.x.end(), 0.0) / s.count();
    const double y_mean = s.mean();
    double xy = 0;
    double xx = 0;
    for (std::size_t i = 0; i < s.x.size(); ++i) {
        xy += (s.x[i] - x_mean) * (s.y[i] - y_mean);
        xx += (s.x[i] - x_mean) * (s.x[i] - x_mean);
    }
    return xy / xx;
}

/// Whether y moves strictly in this direction as x grows, in whatever order x was listed.
double trend_of(const sample& s, double sign) {
    if (s.y.size() < 2) return no_value;
    std::vector<std::size_t> order(s.x.size());
    std::iota(order.begin(), order.end(), std::size_t{0});
    std::stable_sort(order.begin(), order.end(), [&](auto a, auto b) { return s.x[a] < s.x[b]; });
    return std::adjacent_find(order.begin(), order.end(), [&](auto a, auto b) {
               return !(sign * (s.y[b] - s.y[a]) > 0);
           }) == order.end();
}

enum class yields : std::uint8_t { member, same_unit, plain_number, position };

struct reducer {
    std::string_view name;
    yields result;
    bool needs_one_dimension;
    double (*of)(const sample&);
};

constexpr std::array<reducer, 19> reducers{{
    {"min", yields::member, false, [](const sample& s) { return s.y[s.lowest()]; }},
    {"max", yields::member, false, [](const sample& s) { return s.y[s.highest()]; }},
    {"mean", yields::same_unit, false, [](const sample& s) { return s.mean(); }},
    {"median", yields::same_unit, false, median_of},
    {"mode", yields::member, false, mode_of},
    {"std", yields::same_unit, false, deviation_of},
    {"sum", yields::same_unit, false, [](const sample& s) { return s.sum(); }},
    {"spread", yields::same_unit, false,
     [](const sample& s) { return s.y[s.highest()] - s.y[s.lowest()]; }},
    {"count", yields::plain_number, false, [](const sample& s) { return s.count(); }},
    {"any", yields::plain_number, false,
     [](const sample& s) -> double { return s.zeros() < s.count(); }},
    {"all", yields::plain_number, false, [](const sample& s) -> double { return s.zeros() == 0; }},
    {"first", yields::member, false, [](const sample& s) { return s.y.front(); }},
    {"last", yields::member, false, [](const sample& s) { return s.y.back(); }},
    {"argmin", yields::position, true, [](const sample& s) { return s.x[s.lowest()]; }},
    {"argmax", yields::position, true, [](const sample& s) { return s.x[s.highest()]; }},
    {"slope", yields::plain_number, true, slope_of},
    {"rises", yields::plain_number, true, [](const sample& s) { return trend_of(s, 1); }},
    {"falls", yields::plain_number, true, [](const sample& s) { return trend_of(s, -1); }},
    {"diff", yields::same_unit, true, nullptr},
}};

/// `rows` has the dimension to differentiate last, with this length.
void take_differences(array& rows, std::size_t length) {
    for (std::size_t i = rows.values.size(); i-- > 0;) {
        const bool first = i % length == 0;
        rows.values[i] = first ? no_value : rows.values[i] - rows.values[i - 1];
        rows.gaps[i] = first ? gap::none : std::max(rows.gaps[i], rows.gaps[i - 1]);
    }
}

void reduce_rows(const reducer& how, const array& rows, const std::vector<double>& x,
                 array& result) {
    const std::size_t length =
        result.values.empty() ? 0 : rows.values.size() / result.values.size();
    sample present;
    for (std::size_t row = 0; row < result.values.size(); ++row) {
        present.x.clear();
        present.y.clear();
        gap worst = gap::none;
        for (std::size_t k = 0; k < length; ++k) {
            const double y = rows.values[row * length + k];
            worst = std::max(worst, rows.gaps[row * length + k]);
            if (std::isnan(y)) continue;
            present.y.push_back(y);
            if (how.needs_one_dimension) present.x.push_back(x[k]);
        }
        if (!present.y.empty()) {
            result.values[row] = how.of(present);
        } else if (worst != gap::none) {
            result.gaps[row] = worst;
        } else if (how.name == "count" || how.name == "sum" || how.name == "any") {
            result.values[row] = 0;
        }
    }
}

}  // namespace

const std::vector<std::string>& reduction_names() {
    static const auto names = [] {
        std::vector<std::string> all;
        all.reserve(reducers.size());
        for (const auto& each : reducers) all.emplace_back(each.name);
        return all;
    }();
    return names;
}

coordinate leading_coordinate(const dimension& along) {
    return {&along, &along.leading()};
}

array reduce(std::string_view reduction, const array& source, const std::vector<coordinate>& over) {
    const reducer& how = *std::find_if(reducers.begin(), reducers.end(),
                                       [&](const reducer& each) { return each.name == reduction; });
    shape kept = source.shape;
    shape inner;
    for (const auto& each : over) {
        if (const extent* held = find(kept, each.along)) inner.push_back(*held);
        kept = without(std::move(kept), each.along);
    }
    std::vector<double> x;
    if (how.needs_one_dimension) {
        if (over.size() != 1) {
            throw input_error(
                fmt::format("{0} works along one dimension; write {0}(... over NAME)", reduction));
        }
        if (inner.empty()) {
            throw input_error(fmt::format("this does not vary along {}", over[0].column->name));
        }
        for (const auto position : inner[0].positions) x.push_back(over[0].value(position));
    }
    shape order = kept;
    order.insert(order.end(), inner.begin(), inner.end());
    array rows = conform(source, order);

    array result(kept);
    if (how.of) {
        reduce_rows(how, rows, x, result);
    } else {
        take_differences(rows, x.size());
        result = conform(rows, source.shape);
    }
    result.about = source.about;
    result.about.field = nullptr;
    for (const auto& each : inner) result.about.reduced.push_back(each.along);
    if (how.result != yields::member) result.about.categories.clear();
    if (how.result == yields::plain_number) result.about.unit.clear();
    if (how.result == yields::position) {
        result.about.unit = over[0].column->unit;
        result.about.categories = over[0].column->labels;
    }
    return result;
}

}  // namespace neurosweep::query
