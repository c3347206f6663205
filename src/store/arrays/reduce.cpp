#include "store/arrays/reduce.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "model/expression/reductions.hpp"

namespace neurosweep::query {
namespace {

/// `rows` has the dimension to differentiate last, with this length.
void take_differences(array& rows, std::size_t length) {
    for (std::size_t i = rows.values.size(); i-- > 0;) {
        const bool first = i % length == 0;
        rows.values[i] = first ? no_value : rows.values[i] - rows.values[i - 1];
        if (!first) rows.gaps[i] = std::max(rows.gaps[i], rows.gaps[i - 1]);
    }
}

void reduce_rows(const expressions::reduction& how, const array& rows, const std::vector<double>& x,
                 gap_rule rule, array& result) {
    const std::size_t length =
        result.values.empty() ? 0 : rows.values.size() / result.values.size();
    for (std::size_t row = 0; row < result.values.size(); ++row) {
        const auto y = std::span(rows.values).subspan(row * length, length);
        gap worst = gap::none;
        for (const gap each : std::span(rows.gaps).subspan(row * length, length)) {
            worst = std::max(worst, each);
        }
        const auto is_nan = [](double value) { return std::isnan(value); };
        if (worst != gap::none &&
            (rule == gap_rule::propagate || std::all_of(y.begin(), y.end(), is_nan))) {
            result.gaps[row] = worst;
        } else {
            result.values[row] = how({y, x});
        }
    }
}

}  // namespace

coordinate leading_coordinate(const dimension& along) {
    return {&along, &along.leading()};
}

array reduce(std::string_view reduction, const array& source, const std::vector<coordinate>& over,
             gap_rule rule) {
    using yields = expressions::reduction::yields;
    const expressions::reduction& how = *expressions::find_reduction(reduction);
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
        reduce_rows(how, rows, x, rule, result);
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
