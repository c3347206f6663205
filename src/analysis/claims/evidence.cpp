#include "analysis/claims/evidence.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/util/format.hpp"
#include "base/util/text.hpp"
#include "store/arrays/combine.hpp"

namespace neurosweep::claims {
namespace {

constexpr std::size_t max_listed_values = 10;

bool is_quantifier(const query::term& node) {
    return node.calls("any") || node.calls("all");
}

/// The quantities that a condition compares.
void collect_operands(const query::term& node, std::vector<const query::term*>& found) {
    const bool compares = node.kind == query::term::form::comparison || node.calls("near") ||
                          node.calls("rises") || node.calls("falls");
    const auto add = [&](const query::term& operand) {
        const auto same = [&](const query::term* other) { return other->text() == operand.text(); };
        if (std::none_of(found.begin(), found.end(), same)) found.push_back(&operand);
    };
    if (!compares && !node.is_logical() && !is_quantifier(node)) return add(node);
    // The last argument of `near` is its tolerance.
    const std::size_t count = node.calls("near") ? 2 : node.arguments.size();
    for (std::size_t i = 0; i < count; ++i) {
        if (compares) {
            add(node.arguments[i]);
        } else {
            collect_operands(node.arguments[i], found);
        }
    }
}

std::string summarise(const query::array& quantity) {
    std::vector<double> values = quantity.values;
    std::erase_if(values, [](double value) { return std::isnan(value); });
    if (values.empty()) return "has no value";
    const auto [low, high] = std::minmax_element(values.begin(), values.end());
    if (*low == *high) return "= " + quantity.describe_value(*low);
    const bool labelled = !quantity.about.categories.empty();
    if (values.size() > max_listed_values && !labelled) {
        return fmt::format("is from {} to {}", query::readable(*low),
                           quantity.describe_value(*high));
    }
    if (values.size() > max_listed_values) {
        std::sort(values.begin(), values.end());
        values.erase(std::unique(values.begin(), values.end()), values.end());
    }
    std::vector<std::string> listed;
    listed.reserve(values.size());
    for (const double& value : values) {
        listed.push_back(labelled || &value == &values.back() ? quantity.describe_value(value)
                                                              : query::readable(value));
    }
    return "= " + base::join(listed, ", ");
}

/// `quantity` at the points at which `truth` was tested.
query::array where_tested(const query::array& quantity, const query::array& truth) {
    if (quantity.shape.empty()) return quantity;
    query::array tested = truth;
    for (double& value : tested.values) value = std::isnan(value) ? 0 : 1;
    return keep_where(quantity, tested);
}

std::string largest_difference(const query::term& near, const query::array& truth,
                               const query::scene& scene) {
    const query::array target = scene.evaluate(near.arguments[1]);
    const bool relative = near.arguments.at(2).kind == query::term::form::percentage;
    const query::array distance =
        query::combine(relative ? "/" : "-", {scene.evaluate(near.arguments[0]), target});
    double largest = 0;
    for (const double value : where_tested(distance, truth).values) {
        largest = std::fmax(largest, std::abs(relative ? value - 1 : value));
    }
    const std::string unit = query::typeset(distance.about.unit);
    return fmt::format("they differ by {}{:.3g}{}", truth.shape.empty() ? "" : "at most ",
                       relative ? 100 * largest : largest,
                       relative ? "%" : (unit.empty() ? "" : " " + unit));
}

}  // namespace

census count_points(const query::array& truth) {
    census counted;
    for (std::size_t i = 0; i < truth.values.size(); ++i) {
        if (std::isnan(truth.values[i])) continue;
        ++counted.tested;
        const bool holds = truth.values[i] != 0;
        if (holds) ++counted.holding;
        auto& first = holds ? counted.first_true : counted.first_false;
        if (!first) first = i;
    }
    return counted;
}

std::vector<std::string> gather_evidence(const query::term& condition, const query::array& truth,
                                         const query::scene& scene) {
    // What a lone any() or all() hides is what the reader wants to know.
    const bool opened = is_quantifier(condition) && truth.shape.empty();
    const query::term& inner = opened ? condition.arguments[0] : condition;
    const query::array points = opened ? scene.filter(scene.evaluate(inner)) : truth;
    const census counted = count_points(points);

    std::vector<const query::term*> operands;
    collect_operands(inner, operands);
    std::vector<std::string> lines;
    for (const query::term* operand : operands) {
        if (operand->kind == query::term::form::label || base::parse_number(operand->text()))
            continue;
        const query::array quantity = scene.evaluate(*operand);
        lines.push_back(operand->text() + " " + summarise(where_tested(quantity, points)));
    }
    if (inner.calls("near") && counted.tested > 0) {
        lines.push_back(largest_difference(inner, points, scene));
    }
    if (counted.tested == 0) {
        lines.emplace_back("no point has a value to test");
    } else if (!points.shape.empty()) {
        const bool existential = opened && condition.calls("any");
        const auto example = existential ? counted.first_true : counted.first_false;
        std::string line = fmt::format("holds at {} of {}", base::count_text(counted.holding),
                                       base::count_text(counted.tested, "point"));
        if (example) {
            line += (existential ? ", first at " : "; not at ") + points.describe_point(*example);
        }
        lines.push_back(line);
    }
    return lines;
}

}  // namespace neurosweep::claims
