#include "sweep/experiment/range.hpp"

#include <fmt/format.h>

#include <cmath>
#include <optional>

#include "base/util/format.hpp"
#include "sweep/experiment/limits.hpp"

namespace neurosweep::experiment {
namespace {

/// The least power of ten that makes whole numbers of both ends, as they were written.
std::optional<double> decimal_scale(const interval& ends) {
    double scale = 1;
    for (int places = 0; places <= 22; ++places, scale *= 10) {
        if (std::round(ends.from * scale) / scale == ends.from &&
            std::round(ends.to * scale) / scale == ends.to) {
            return scale;
        }
    }
    return std::nullopt;
}

/// Each value is one division of whole numbers, and so the double nearest to the exact fraction.
/// Two ranges with a value in common therefore agree on it exactly, which extending a store relies
/// on.
std::vector<double> divide(const interval& ends, std::size_t parts) {
    const auto n = static_cast<double>(parts);
    const double scale = decimal_scale(ends).value_or(0);
    const double from = std::round(ends.from * scale), to = std::round(ends.to * scale);
    const bool exact =
        !ends.logarithmic && scale > 0 && std::max(std::abs(from), std::abs(to)) * n < 0x1p53;

    std::vector<double> values(parts + 1, ends.from);
    for (std::size_t index = 1; index < parts; ++index) {
        const auto i = static_cast<double>(index);
        values[index] = exact ? (from * (n - i) + to * i) / (n * scale)
                              : base::round_to_digits(ends.at(i / n), 15);
    }
    values.back() = ends.to;
    return values;
}

std::size_t parts_of_step(const interval& ends, const base::json& step) {
    if (ends.logarithmic) step.fail(R"(a log range takes a "count" of values, not a "step")");
    const double length = std::abs(step.number());
    if (length == 0) step.fail("the step is 0; give the distance between two values");
    const double parts = std::abs(ends.to - ends.from) / length;
    if (!(parts < max_axis_length)) {
        step.fail(
            fmt::format("a step of {} gives {:.3g} values, above the limit of {}; take a "
                        "larger step",
                        length, parts + 1, base::count_text(max_axis_length)));
    }
    if (std::abs(parts - std::round(parts)) > 1e-6 || (parts > 0 && parts < 0.5)) {
        const auto end_after = [&](double steps) {
            const double end = ends.from + std::copysign(steps * length, ends.to - ends.from);
            return base::round_to_digits(end, computed_digits);
        };
        step.fail(fmt::format(
            "steps of {} from {} miss the end {}; make \"to\" {} or {}, or give a "
            "\"count\" in place of the step",
            length, ends.from, ends.to, end_after(std::floor(parts)), end_after(std::ceil(parts))));
    }
    return static_cast<std::size_t>(std::round(parts));
}

void check_step_sign(const interval& ends, const base::json& step,
                     std::vector<std::string>& warnings) {
    if (ends.from == ends.to || (step.number() > 0) == (ends.to > ends.from)) return;
    warnings.push_back(fmt::format(
        "{}: a step of {} has the wrong sign to go from {} to {}, so {} is used; change its sign, "
        "or check \"from\" and \"to\"",
        step.place(), step.number(), ends.from, ends.to, -step.number()));
}

sequence read_range(const base::json& range, std::vector<std::string>& warnings) {
    const interval ends(range);
    const auto step = range.find("step"), count = range.find("count");
    if (step) {
        if (count) count->fail(R"(a range takes a "step" or a "count"; remove one of them)");
        check_step_sign(ends, *step, warnings);
        return {divide(ends, parts_of_step(ends, *step)), false};
    }
    if (!count) range.fail(R"(a range needs a "step" or a "count"; add one of them)");
    const auto values = count->integer(ends.from == ends.to ? 1 : 2, max_axis_length);
    return {divide(ends, static_cast<std::size_t>(values - 1)), ends.logarithmic};
}

sequence read_list(const base::json& list, std::vector<std::string>& warnings) {
    sequence whole;
    for (const base::json& item : list.items()) {
        if (item.is_array()) {
            item.fail(R"(a list inside a list; to move parameters together, write )"
                      R"("NAME": {"together": {"a": [...], "b": [...]}})");
        }
        const sequence part = read_sequence(item, warnings);
        if (whole.values.size() + part.values.size() > max_axis_length) {
            list.fail(fmt::format("more than the limit of {} values; take fewer",
                                  base::count_text(max_axis_length)));
        }
        whole.values.insert(whole.values.end(), part.values.begin(), part.values.end());
        whole.logarithmic = whole.logarithmic || part.logarithmic;
    }
    if (whole.values.empty()) list.fail("the list is empty; give at least one value");
    for (const double value : whole.values) whole.logarithmic = whole.logarithmic && value > 0;
    return whole;
}

}  // namespace

interval::interval(const base::json& range)
    : from(range.at("from").number()), to(range.at("to").number()) {
    const auto scale = range.find("scale");
    logarithmic = scale && scale->choice({"linear", "log"}) == 1;
    if (logarithmic && (from <= 0 || to <= 0)) {
        range.fail(
            fmt::format("a log range cannot reach {}; keep both ends above 0", std::min(from, to)));
    }
}

double interval::at(double fraction) const {
    if (!logarithmic) return std::lerp(from, to, fraction);
    const double exponent = std::lerp(std::log(from), std::log(to), fraction);
    return base::round_to_digits(std::exp(exponent), computed_digits);
}

sequence read_sequence(const base::json& source, std::vector<std::string>& warnings,
                       const std::vector<std::string>& other_keys) {
    if (source.is_array()) return read_list(source, warnings);
    if (source.is_string()) {
        source.fail(fmt::format(R"(expected a number, a list such as [1, 2] or a range such as )"
                                R"({{"from": 0, "to": 10, "step": 1}}, not the text {})",
                                source.dump()));
    }
    if (!source.is_object()) return {{source.number()}};

    const auto list = source.find("values");
    std::vector<std::string> keys{"values"};
    if (!list) keys = {"from", "to", "step", "count", "scale", "values"};
    keys.insert(keys.end(), other_keys.begin(), other_keys.end());
    source.allow_keys(keys);
    return list ? read_list(*list, warnings) : read_range(source, warnings);
}

}  // namespace neurosweep::experiment
