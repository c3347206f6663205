#include "store/arrays/combine.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

#include "base/util/text.hpp"

namespace neurosweep::query {
namespace {

/// Numbers the labels of `b` as `a` does, so that equal labels are equal values.
void renumber_labels(const array& a, array& b) {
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
        renumber_labels(a, b);
    } else if (is_literal(a) || (!a.about.categories.empty() && !b.about.categories.empty())) {
        renumber_labels(b, a);
    }
}

std::string unit_of(std::string_view function, const std::vector<array>& arguments) {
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

/// The array of `apply(values, worst)` at each point, where `worst` is the worst gap among the
/// values. A result that is NaN takes that gap.
template <typename Apply>
array broadcast(std::vector<array>& arguments, const Apply& apply) {
    shape extents;
    for (const auto& argument : arguments) extents = join(extents, argument.shape);
    array result(extents);
    for (auto& argument : arguments) {
        inherit(result.about, argument.about);
        if (!argument.shape.empty() && argument.shape != extents) {
            argument = conform(argument, extents);
        }
    }
    std::vector<double> values(std::max<std::size_t>(arguments.size(), 3));
    for (std::size_t i = 0; i < result.values.size(); ++i) {
        gap worst = gap::none;
        for (std::size_t k = 0; k < arguments.size(); ++k) {
            const std::size_t at = arguments[k].shape.empty() ? 0 : i;
            values[k] = arguments[k].values[at];
            worst = std::max(worst, arguments[k].gaps[at]);
        }
        result.values[i] = apply(std::span(values), worst);
        if (std::isnan(result.values[i])) result.gaps[i] = worst;
    }
    return result;
}

}  // namespace

array combine(std::string_view function, std::vector<array> arguments, gap_rule rule) {
    const expressions::function& apply = expressions::function_named(function);
    if (function == "==" || function == "!=") align_labels(arguments[0], arguments[1]);
    array result = broadcast(arguments, [&](std::span<double> values, gap worst) {
        if (worst != gap::none) {
            // Whether an unfinished task has a value is not known.
            if (function == "isnan") return no_value;
            // `dt < 0.1 and rate > 0` is false wherever dt is too large, whatever was measured.
            for (std::size_t k = 0; rule == gap_rule::propagate && k < arguments.size(); ++k) {
                if (arguments[k].about.measured) values[k] = no_value;
            }
        }
        return apply(values[0], values[1], values[2]);
    });
    result.about.unit = unit_of(function, arguments);
    return result;
}

array combine(const expressions::formula& formula, std::vector<array> inputs) {
    return broadcast(inputs, [&](std::span<double> values, gap worst) {
        return worst == gap::none ? formula(values) : no_value;
    });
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
        if (!std::isfinite(value) || sorted.empty() || rows[i] == SIZE_MAX) continue;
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
