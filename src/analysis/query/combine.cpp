#include "analysis/query/combine.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <span>

#include "analysis/query/reduce.hpp"
#include "analysis/query/selection.hpp"
#include "base/util/text.hpp"
#include "model/ode/formula.hpp"

namespace neurosweep::query {
namespace {

using operands = std::span<const double>;

struct operation {
    std::string_view name;
    std::size_t arity;
    double (*of)(operands);
    /// Whether it may have a value although an operand has none.
    bool sees_nan = false;
};

double logic(operands v, bool deciding) {
    const auto decides = [&](double x) { return !std::isnan(x) && (x != 0) == deciding; };
    if (decides(v[0]) || decides(v[1])) return deciding;
    return std::isnan(v[0]) || std::isnan(v[1]) ? no_value : !deciding;
}

constexpr std::array<operation, 17> operations{{
    {"+", 2, [](operands v) { return v[0] + v[1]; }},
    {"-", 2, [](operands v) { return v[0] - v[1]; }},
    {"*", 2, [](operands v) { return v[0] * v[1]; }},
    {"/", 2, [](operands v) { return v[0] / v[1]; }},
    {"^", 2, [](operands v) { return std::pow(v[0], v[1]); }},
    {"negate", 1, [](operands v) { return -v[0]; }},
    {"<", 2, [](operands v) -> double { return v[0] < v[1]; }},
    {"<=", 2, [](operands v) -> double { return v[0] <= v[1]; }},
    {">", 2, [](operands v) -> double { return v[0] > v[1]; }},
    {">=", 2, [](operands v) -> double { return v[0] >= v[1]; }},
    {"==", 2, [](operands v) -> double { return v[0] == v[1]; }},
    {"!=", 2, [](operands v) -> double { return v[0] != v[1]; }},
    {"not", 1, [](operands v) -> double { return v[0] == 0; }},
    // Decimals are not exact: 0.55 is within 0.12 of 0.43.
    {"near", 3, [](operands v) -> double { return std::abs(v[0] - v[1]) <= v[2] * (1 + 1e-12); }},
    {"and", 2, [](operands v) { return logic(v, false); }, true},
    {"or", 2, [](operands v) { return logic(v, true); }, true},
    {"if", 3, [](operands v) { return std::isnan(v[0]) ? v[0] : v[v[0] != 0 ? 1 : 2]; }, true},
}};

model::formula library_function(const std::string& function, std::size_t arity) {
    std::vector<std::string> names;
    for (std::size_t i = 0; i < arity; ++i) names.push_back(fmt::format("x{}", i));
    try {
        return {fmt::format("{}({})", function, base::join(names, ",")), names};
    } catch (const input_error&) {
        std::vector<std::string> known = reduction_names();
        known.insert(known.end(), {"near", "abs", "sqrt", "exp", "log", "sin", "cos"});
        throw input_error(fmt::format("no function \"{}\" takes {} argument{}; {}", function, arity,
                                      arity == 1 ? "" : "s", base::suggest(function, known)));
    }
}

/// Numbers the labels of `b` as `a` does, so that equal labels are equal values.
void share_categories(const array& a, array& b) {
    const auto& known = a.about.categories;
    if (known.empty()) {
        throw input_error(fmt::format("'{}' is a label, but is compared with numbers",
                                      base::shorten(b.about.categories[0])));
    }
    std::vector<double> numbers;
    for (const auto& label : b.about.categories) {
        const auto found = std::find(known.begin(), known.end(), label);
        if (found == known.end() && !b.about.measured) {
            throw input_error(fmt::format("{} is never '{}'; {}", a.about.label,
                                          base::shorten(label), base::suggest(label, known)));
        }
        numbers.push_back(static_cast<double>(found - known.begin()));
    }
    for (double& value : b.values) {
        if (!std::isnan(value)) value = numbers.at(static_cast<std::size_t>(value));
    }
}

void align_labels(array& a, array& b) {
    const auto is_literal = [](const array& x) {
        return !x.about.categories.empty() && !x.about.measured &&
               (x.about.tabulated || (x.shape.empty() && x.about.categories.size() == 1));
    };
    if (is_literal(b)) {
        share_categories(a, b);
    } else if (is_literal(a) || (!a.about.categories.empty() && !b.about.categories.empty())) {
        share_categories(b, a);
    }
}

std::string unit_of(const std::string& function, const std::vector<array>& arguments) {
    const auto& first = arguments.front().about;
    const auto& last = arguments.back().about;
    for (const char* keeps : {"+", "-", "negate", "abs", "min", "max"}) {
        if (function != keeps) continue;
        if (first.unit.empty() || last.unit.empty()) return first.unit + last.unit;
        return first.unit == last.unit ? first.unit : "";
    }
    return {};
}

void inherit(meaning& result, const meaning& argument) {
    result.measured = result.measured || argument.measured;
    result.tabulated = result.tabulated || argument.tabulated;
    for (const dimension* along : argument.reduced) {
        if (std::count(result.reduced.begin(), result.reduced.end(), along) == 0) {
            result.reduced.push_back(along);
        }
    }
}

}  // namespace

array combine(const std::string& function, std::vector<array> arguments) {
    const auto* own = std::find_if(operations.begin(), operations.end(),
                                   [&](const operation& each) { return each.name == function; });
    std::function<double(operands)> apply;
    if (own == operations.end()) {
        apply = library_function(function, arguments.size());
    } else if (own->arity == arguments.size()) {
        apply = own->of;
    } else {
        throw input_error(fmt::format("{} takes {} arguments", function, own->arity));
    }
    const bool sees_nan = own != operations.end() && own->sees_nan;
    if (function == "==" || function == "!=") align_labels(arguments[0], arguments[1]);

    shape extents;
    for (const auto& argument : arguments) extents = join(extents, argument.shape);
    array result(extents);
    result.about.unit = unit_of(function, arguments);
    for (auto& argument : arguments) {
        inherit(result.about, argument.about);
        if (!argument.shape.empty() && argument.shape != extents) {
            argument = conform(argument, extents);
        }
    }
    std::vector<double> values(arguments.size());
    for (std::size_t i = 0; i < result.values.size(); ++i) {
        bool complete = true;
        gap worst = gap::none;
        for (std::size_t k = 0; k < arguments.size(); ++k) {
            const std::size_t at = arguments[k].shape.empty() ? 0 : i;
            values[k] = arguments[k].values[at];
            complete = complete && !std::isnan(values[k]);
            worst = std::max(worst, arguments[k].gaps[at]);
        }
        if (complete || sees_nan) result.values[i] = apply(values);
        if (std::isnan(result.values[i])) result.gaps[i] = worst;
    }
    return result;
}

array look_up(const array& source, const coordinate& on, const array& wanted) {
    const extent* along = find(source.shape, on.along);
    if (!along) throw input_error(fmt::format("this does not vary along {}", on.column->name));
    shape others = without(source.shape, on.along);
    array result(join(others, wanted.shape));
    result.about = source.about;
    inherit(result.about, wanted.about);

    std::vector<std::pair<double, std::size_t>> sorted;
    for (std::size_t k = 0; k < along->size(); ++k) {
        sorted.emplace_back(on.value(along->positions[k]), k);
    }
    std::sort(sorted.begin(), sorted.end());
    const auto rows = locate(others, result.shape);
    others.push_back(*along);
    const array table = conform(source, others);
    const array keys = conform(wanted, result.shape);
    for (std::size_t i = 0; i < rows.size(); ++i) {
        const double value = keys.values[i];
        result.gaps[i] = keys.gaps[i];
        if (std::isnan(value) || sorted.empty() || rows[i] == SIZE_MAX) continue;
        const double slack = 1e-9 * std::abs(value);
        if (value + slack < sorted.front().first || value - slack > sorted.back().first) continue;
        auto above = std::lower_bound(sorted.begin(), sorted.end() - 1, value,
                                      [](const auto& entry, double x) { return entry.first < x; });
        if (above != sorted.begin() && value - (above - 1)->first < above->first - value) --above;
        const std::size_t place = rows[i] * sorted.size() + above->second;
        result.values[i] = table.values[place];
        result.gaps[i] = table.gaps[place];
    }
    return result;
}

}  // namespace neurosweep::query
