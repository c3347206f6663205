#include "model/expression/reductions.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/expression/functions.hpp"

namespace neurosweep::expressions {
namespace {

double count_of(const sample& s) {
    return static_cast<double>(s.y.size());
}

double sum_of(const sample& s) {
    return std::accumulate(s.y.begin(), s.y.end(), 0.0);
}

double mean_of(const sample& s) {
    return sum_of(s) / count_of(s);
}

double zeros_in(const sample& s) {
    return static_cast<double>(std::count(s.y.begin(), s.y.end(), 0.0));
}

std::size_t lowest(const sample& s) {
    return static_cast<std::size_t>(std::min_element(s.y.begin(), s.y.end()) - s.y.begin());
}

std::size_t highest(const sample& s) {
    return static_cast<std::size_t>(std::max_element(s.y.begin(), s.y.end()) - s.y.begin());
}

std::vector<double> sorted_values(const sample& s) {
    std::vector<double> sorted(s.y.begin(), s.y.end());
    std::sort(sorted.begin(), sorted.end());
    return sorted;
}

double median_of(const sample& s) {
    const std::vector<double> sorted = sorted_values(s);
    return (sorted[(sorted.size() - 1) / 2] + sorted[sorted.size() / 2]) / 2;
}

double mode_of(const sample& s) {
    const std::vector<double> sorted = sorted_values(s);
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
    const double mean = mean_of(s);
    double squares = 0;
    for (const double y : s.y) squares += (y - mean) * (y - mean);
    return std::sqrt(squares / count_of(s));
}

double slope_of(const sample& s) {
    const double x_mean = mean_of({s.x});
    const double y_mean = mean_of(s);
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

using yields = reduction::yields;

constexpr reduction reductions[] = {
    {"min", yields::member, false, [](const sample& s) { return s.y[lowest(s)]; }},
    {"max", yields::member, false, [](const sample& s) { return s.y[highest(s)]; }},
    {"mean", yields::same_unit, false, mean_of},
    {"median", yields::same_unit, false, median_of},
    {"mode", yields::member, false, mode_of},
    {"std", yields::same_unit, false, deviation_of},
    {"sum", yields::same_unit, false, sum_of},
    {"spread", yields::same_unit, false,
     [](const sample& s) { return s.y[highest(s)] - s.y[lowest(s)]; }},
    {"count", yields::plain_number, false, count_of},
    {"any", yields::plain_number, false,
     [](const sample& s) -> double { return zeros_in(s) < count_of(s); }},
    {"all", yields::plain_number, false,
     [](const sample& s) -> double { return zeros_in(s) == 0; }},
    {"first", yields::member, false, [](const sample& s) { return s.y.front(); }},
    {"last", yields::member, false, [](const sample& s) { return s.y.back(); }},
    {"argmin", yields::position, true, [](const sample& s) { return s.x[lowest(s)]; }},
    {"argmax", yields::position, true, [](const sample& s) { return s.x[highest(s)]; }},
    {"slope", yields::plain_number, true, slope_of},
    {"rises", yields::plain_number, true, [](const sample& s) { return trend_of(s, 1); }},
    {"falls", yields::plain_number, true, [](const sample& s) { return trend_of(s, -1); }},
    {"diff", yields::same_unit, true, nullptr},
};

}  // namespace

double reduction::operator()(const sample& values) const {
    if (values.y.empty()) return name == "count" || name == "sum" || name == "any" ? 0 : no_value;
    if (std::none_of(values.y.begin(), values.y.end(), [](double y) { return std::isnan(y); })) {
        return of(values);
    }
    std::vector<double> x;
    std::vector<double> y;
    y.reserve(values.y.size());
    for (std::size_t i = 0; i < values.y.size(); ++i) {
        if (std::isnan(values.y[i])) continue;
        y.push_back(values.y[i]);
        if (needs_one_dimension) x.push_back(values.x[i]);
    }
    return (*this)({y, x});
}

const reduction* find_reduction(std::string_view name) {
    const auto* found = std::find_if(std::begin(reductions), std::end(reductions),
                                     [&](const reduction& each) { return each.name == name; });
    return found == std::end(reductions) ? nullptr : found;
}

const reduction* reduction_of(const term& node) {
    const bool may_reduce = node.kind == term::form::call && node.arguments.size() == 1;
    return may_reduce ? find_reduction(node.name) : nullptr;
}

std::vector<std::string> reduction_names() {
    std::vector<std::string> all;
    for (const auto& each : reductions) all.emplace_back(each.name);
    return all;
}

}  // namespace neurosweep::expressions
