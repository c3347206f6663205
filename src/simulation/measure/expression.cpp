#include "simulation/measure/expression.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include <neurosweep/error.hpp>

#include "base/util/text.hpp"

namespace neurosweep::measure {

namespace {

/// People write `max(isi)` for `isi.max`, of which the formula's own message says nothing.
std::string hint_on_lists(const std::string& text, const vocabulary& known) {
    for (std::size_t i = 0; i < known.names.size(); ++i) {
        if (known.meanings[i].statistic != &statistics::max) continue;
        const std::string list = known.names[i].substr(0, known.names[i].rfind('.'));
        if (text.find("(" + list + ")") == std::string::npos) continue;
        return fmt::format("\n\"{0}\" has many values; write {0}.max, {0}.mean and so on", list);
    }
    return "";
}

}  // namespace

vocabulary::vocabulary(std::span<const model::parameter> parameters,
                       std::span<const results::field> fields) {
    static constexpr std::pair<const char*, double statistics::*> suffixes[] = {
        {".min", &statistics::min},     {".max", &statistics::max},  {".mean", &statistics::mean},
        {".std", &statistics::std},     {".sum", &statistics::sum},  {".count", &statistics::count},
        {".first", &statistics::first}, {".last", &statistics::last}};
    const auto add = [&](std::string name, meaning what) {
        names.push_back(std::move(name));
        meanings.push_back(what);
    };
    for (std::size_t i = 0; i < fields.size(); ++i) {
        if (fields[i].is_scalar()) {
            add(fields[i].name, {true, i});
            continue;
        }
        for (const auto& [suffix, statistic] : suffixes) {
            add(fields[i].name + suffix, {true, i, statistic});
        }
    }
    for (std::size_t i = 0; i < parameters.size(); ++i) {
        const auto hides = [&](const results::field& field) {
            return field.is_scalar() && base::equal_ignoring_case(field.name, parameters[i].name);
        };
        if (std::none_of(fields.begin(), fields.end(), hides)) add(parameters[i].name, {false, i});
    }
}

expression::expression(base::json source) : source_(std::move(source)) {
    if (!source_.is_string()) constant_ = source_.number();
}

std::vector<std::size_t> expression::bind(const vocabulary& known) {
    std::vector<std::size_t> fields;
    if (!source_.is_string()) return fields;
    const std::string text = source_.string();
    try {
        // A second reading with only the names in use keeps the cost per point small.
        const model::formula over_all(text, known.names);
        std::vector<std::string> names;
        for (const std::size_t i : over_all.used()) {
            names.push_back(known.names[i]);
            inputs_.push_back(known.meanings[i]);
            if (inputs_.back().is_field) fields.push_back(inputs_.back().index);
        }
        formula_.emplace(text, names);
    } catch (const input_error& error) {
        source_.fail(error.what() + hint_on_lists(text, known));
    }
    return fields;
}

double expression::operator()(std::span<const double> parameters,
                              std::span<const std::vector<double>> fields) const {
    if (!formula_) return constant_;
    std::vector<double> values;
    values.reserve(inputs_.size());
    for (const auto& input : inputs_) {
        if (!input.is_field) {
            values.push_back(parameters[input.index]);
        } else if (input.statistic != nullptr) {
            values.push_back(statistics(fields[input.index]).*input.statistic);
        } else {
            values.push_back(fields[input.index].front());
        }
    }
    return (*formula_)(values);
}

}  // namespace neurosweep::measure
