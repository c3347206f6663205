#include "simulation/measure/expression.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "base/util/text.hpp"
#include "model/expression/pitfalls.hpp"
#include "simulation/measure/array_formula.hpp"

namespace neurosweep::measure {

namespace {

using expressions::term;

template <typename Named>
std::vector<std::string> names_in(std::span<const Named> items) {
    std::vector<std::string> names;
    names.reserve(items.size());
    for (const auto& item : items) names.push_back(item.name);
    return names;
}

/// `isi.max`, or `max(isi)` of a field with many values.
std::optional<expression::input> as_reduced_field(const term& node, const vocabulary& known) {
    std::optional<std::size_t> field;
    const expressions::reduction* how = expressions::reduction_of(node);
    if (how && node.over.empty() && node.arguments[0].kind == term::form::name) {
        field = known.find_field(node.arguments[0].name);
        if (field && known.fields[*field].is_scalar()) return std::nullopt;
    } else if (const std::size_t dot = node.name.rfind('.');
               node.kind == term::form::name && dot != std::string::npos) {
        field = known.find_field(node.name.substr(0, dot));
        how = expressions::find_reduction(base::lower_case(node.name.substr(dot + 1)));
    }
    if (!field || !how || how->needs_one_dimension) return std::nullopt;
    return expression::input{true, *field, how};
}

/// The single number that a term stands for, if a task has it at hand.
std::optional<expression::input> as_input(const term& node, const vocabulary& known) {
    if (node.kind == term::form::name) {
        const auto field = known.find_field(node.name);
        if (field && known.fields[*field].is_scalar()) return expression::input{true, *field};
        if (const auto found = known.find_parameter(node.name)) {
            return expression::input{false, *found};
        }
    }
    return as_reduced_field(node, known);
}

/// For a term that is no input.
bool needs_arrays(const term& node, const vocabulary& known) {
    if (node.kind == term::form::name) {
        return !known.fields.empty() &&
               (known.find_field(node.name) || !base::equal_ignoring_case(node.name, "pi"));
    }
    const auto has_labels = [&](const term& side) {
        const auto read = as_input(side, known);
        return side.kind == term::form::label ||
               (read && read->is_field && !known.fields[read->index].categories.empty());
    };
    if (node.has_operator("==") || node.has_operator("!=")) {
        return std::count_if(node.arguments.begin(), node.arguments.end(), has_labels) > 1;
    }
    return !known.fields.empty() && (node.kind == term::form::bracket ||
                                     node.kind == term::form::label || reduction_of(node));
}

}  // namespace

std::optional<std::size_t> vocabulary::find_parameter(std::string_view name) const {
    return expressions::find_name(names_in(parameters), name);
}

std::optional<std::size_t> vocabulary::find_field(std::string_view name) const {
    for (std::size_t i = 0; i < fields.size(); ++i) {
        if (base::equal_ignoring_case(fields[i].name, name)) return i;
    }
    return std::nullopt;
}

expression::expression(base::json source) : source_(std::move(source)) {
    if (!source_.is_string()) constant_ = source_.number();
}

std::vector<std::size_t> expression::bind(const vocabulary& known) {
    if (!source_.is_string()) return {};
    term written = expressions::parse(source_.string(), source_.place());
    warnings_ = expressions::pitfalls(written);

    bool uses_arrays = false;
    const auto resolve = [&](const term& node) -> std::optional<std::size_t> {
        if (const auto wanted = as_input(node, known)) {
            const auto found = std::find(inputs_.begin(), inputs_.end(), *wanted);
            const auto position = static_cast<std::size_t>(found - inputs_.begin());
            if (found == inputs_.end()) inputs_.push_back(*wanted);
            return position;
        }
        if (!needs_arrays(node, known)) return std::nullopt;
        // Any input will do, since this compilation will be dropped.
        uses_arrays = true;
        return 0;
    };
    formula_.emplace(written, resolve, names_in(known.parameters));
    if (uses_arrays) {
        formula_.reset();
        over_arrays_ = std::make_shared<array_formula>(std::move(written), known);
        return over_arrays_->fields();
    }
    std::vector<std::size_t> fields;
    for (const input& each : inputs_) {
        if (each.is_field) fields.push_back(each.index);
    }
    return fields;
}

double expression::operator()(std::span<const double> parameters,
                              std::span<const std::vector<double>> fields) const {
    if (!formula_) return over_arrays_ ? (*over_arrays_)(parameters, fields) : constant_;
    // A sweep may have millions of tiny tasks, so the usual case allocates nothing.
    std::array<double, 16> few{};
    std::vector<double> many(inputs_.size() > few.size() ? inputs_.size() : 0);
    const std::span<double> values = many.empty() ? std::span<double>(few) : many;
    for (std::size_t i = 0; i < inputs_.size(); ++i) {
        const auto [is_field, index, reduction] = inputs_[i];
        if (!is_field) {
            values[i] = parameters[index];
        } else {
            values[i] = reduction ? (*reduction)({fields[index]}) : fields[index].front();
        }
    }
    return (*formula_)(values);
}

}  // namespace neurosweep::measure
