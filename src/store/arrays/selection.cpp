#include "store/arrays/selection.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/util/text.hpp"

namespace neurosweep::query {
namespace {

template <typename Test>
std::vector<std::size_t> positions_where(std::size_t size, const Test& test) {
    std::vector<std::size_t> found;
    for (std::size_t i = 0; i < size; ++i) {
        if (test(i)) found.push_back(i);
    }
    return found;
}

std::vector<std::size_t> match_label(const results::coordinate& column, const std::string& label) {
    if (column.labels.empty()) {
        throw input_error(fmt::format("{} has numbers, not labels such as \"{}\"", column.name,
                                      base::shorten(label)));
    }
    auto found = positions_where(column.size(), [&](auto i) { return column.labels[i] == label; });
    if (found.empty()) {
        throw input_error(fmt::format("{} has no label \"{}\"; {}", column.name,
                                      base::shorten(label), base::suggest(label, column.labels)));
    }
    return found;
}

std::vector<std::size_t> match_number(const coordinate& on, double wanted) {
    const auto& [name, unit, description, values, labels] = *on.column;
    if (on.along->from == dimension::origin::item) {
        if (!(wanted >= 0 && wanted < 1e15)) throw input_error("item counts from 0");
        return {static_cast<std::size_t>(std::llround(wanted))};
    }
    if (!labels.empty()) {
        throw input_error(fmt::format("{} has labels, such as '{}', not numbers", name, labels[0]));
    }
    const double nearest = *std::min_element(values.begin(), values.end(), [&](double a, double b) {
        return std::abs(a - wanted) < std::abs(b - wanted);
    });
    const auto [low, high] = std::minmax_element(values.begin(), values.end());
    const bool between = on.along->from != dimension::origin::grid && *low <= wanted &&  //
                         wanted <= *high;
    if (!between && !stands_for(nearest, wanted)) {
        throw unavailable(fmt::format("the results have no {} = {}; the nearest is {}", name,
                                      readable(wanted), readable(nearest, unit)));
    }
    return positions_where(values.size(), [&](auto i) { return on.value(i) == nearest; });
}

void apply_constraint(const constraint& rule, std::vector<std::size_t>& positions) {
    if (rule.keys.empty()) {
        // Times and frequencies are products, which may miss a round number by a bit.
        const double low = rule.low - 1e-12 * std::abs(rule.low);
        const double high = rule.high + 1e-12 * std::abs(rule.high);
        std::erase_if(positions, [&](std::size_t i) {
            return !(rule.on.value(i) >= low && rule.on.value(i) <= high);
        });
        return;
    }
    std::vector<std::size_t> kept;
    for (const auto& each : rule.keys) {
        const auto found = match(rule.on, each);
        kept.insert(kept.end(), found.begin(), found.end());
    }
    std::sort(kept.begin(), kept.end());
    std::erase_if(positions,
                  [&](std::size_t i) { return !std::binary_search(kept.begin(), kept.end(), i); });
}

}  // namespace

bool stands_for(double found, double wanted) {
    return std::abs(found - wanted) <= 0.05 * std::abs(wanted) + 1e-12;
}

std::vector<std::size_t> match(const coordinate& on, const key& wanted) {
    if (const auto* label = std::get_if<std::string>(&wanted)) {
        return match_label(*on.column, *label);
    }
    return match_number(on, std::get<double>(wanted));
}

void selection::narrow(const std::vector<constraint>& wanted) {
    for (const auto& rule : wanted) {
        if (rule.keys.empty() && !rule.on.column->labels.empty()) {
            throw input_error(rule.on.column->name +
                              " has labels, so give them in place of a range");
        }
        release(rule.on);
    }
    constraints_.insert(constraints_.end(), wanted.begin(), wanted.end());
    for (const auto& rule : wanted) {
        const dimension& along = *rule.on.along;
        if (!positions(along).empty() || along.from == dimension::origin::item) continue;
        const auto earlier_end = constraints_.end() - static_cast<std::ptrdiff_t>(wanted.size());
        constraints_.erase(std::remove_if(constraints_.begin(), earlier_end,
                                          [&](const auto& old) { return old.on.along == &along; }),
                           earlier_end);
        if (positions(along).empty()) {
            throw unavailable(fmt::format("the results have no such {}", rule.on.column->name));
        }
    }
}

void selection::release(const coordinate& on) {
    std::erase_if(constraints_, [&](const constraint& rule) { return rule.on == on; });
}

std::vector<std::size_t> selection::positions(const dimension& along, std::size_t length) const {
    std::vector<std::size_t> kept(along.from == dimension::origin::item ? length
                                                                        : along.axis.size());
    std::iota(kept.begin(), kept.end(), std::size_t{0});
    for (const auto& rule : constraints_) {
        if (rule.on.along == &along) apply_constraint(rule, kept);
    }
    return kept;
}

std::optional<std::size_t> selection::fixed(const dimension& along) const {
    const auto rule = std::find_if(constraints_.begin(), constraints_.end(), [&](const auto& each) {
        return each.on.along == &along && each.single;
    });
    if (rule == constraints_.end()) return std::nullopt;
    const auto kept =
        along.from == dimension::origin::item ? match(rule->on, rule->keys[0]) : positions(along);
    return kept.size() == 1 ? std::optional(kept[0]) : std::nullopt;
}

}  // namespace neurosweep::query
