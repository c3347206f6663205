#include "simulation/measure/array_formula.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "base/util/text.hpp"
#include "store/arrays/evaluate.hpp"

namespace neurosweep::measure {

namespace {

/// Some fields of one finished task, as if they were a store.
class task_view final : public results::view {
public:
    task_view(const results::layout& shape, std::span<const std::size_t> positions,
              std::span<const std::vector<double>> fields)
        : layout_(shape), positions_(positions), fields_(fields) {}

    const results::layout& layout() const override { return layout_; }
    const results::recipe& recipe() const override { return recipe_; }
    std::vector<results::provenance> provenance() const override { return {}; }
    results::failure failure(results::task_id) const override { return {}; }

    std::vector<results::status> status(results::task_id, results::task_id) const override {
        return {results::status::done};
    }
    std::vector<double> read(std::size_t field, results::task_id, results::task_id) const override {
        return fields_[positions_[field]];
    }
    std::vector<double> read_ragged(std::size_t field, results::task_id) const override {
        return fields_[positions_[field]];
    }

private:
    const results::layout& layout_;
    results::recipe recipe_;
    std::span<const std::size_t> positions_;
    std::span<const std::vector<double>> fields_;
};

query::array evaluate_task(const expressions::term& written, const query::catalog& task) {
    const query::selection all;
    query::tally met;
    return query::evaluate(written, task, {&all}, met);
}

bool has_dimension(const results::field& field, std::string_view name) {
    return std::any_of(field.trailing.begin(), field.trailing.end(),
                       [&](const auto& own) { return base::equal_ignoring_case(own.name, name); });
}

}  // namespace

array_formula::array_formula(expressions::term written, const vocabulary& known)
    : written_(std::move(written)) {
    const query::catalog unrun({.fields = {known.fields.begin(), known.fields.end()}},
                               {known.parameters.begin(), known.parameters.end()}, nullptr,
                               query::catalog::reach::one_task);
    const query::array result = evaluate_task(written_, unrun);
    if (!result.shape.empty()) {
        written_.fail(fmt::format(
            "this has many values, along {0}, and a formula must give one; reduce them, as in "
            "mean(...), or pick one, as in (...)[{0}=...]",
            result.shape[0].along->axis.name));
    }

    std::vector<std::string> names;
    contains(written_, [&](const expressions::term& node) {
        using form = expressions::term::form;
        if (node.kind == form::name || node.kind == form::pick) names.push_back(node.name);
        names.insert(names.end(), node.over.begin(), node.over.end());
        return false;
    });
    for (const auto& name : names) include(name, known);
    for (const auto& name : names) {
        // A dimension comes with a field that has it.
        const auto has_it = [&](const results::field& field) { return has_dimension(field, name); };
        const auto owner = std::find_if(known.fields.begin(), known.fields.end(), has_it);
        if (owner != known.fields.end() &&
            std::none_of(layout_.fields.begin(), layout_.fields.end(), has_it)) {
            include(owner->name, known);
        }
    }
}

void array_formula::include(const std::string& name, const vocabulary& known) {
    const auto field = known.find_field(name.substr(0, name.rfind('.')));
    if (field && std::count(fields_.begin(), fields_.end(), *field) == 0) {
        fields_.push_back(*field);
        layout_.fields.push_back(known.fields[*field]);
    }
    const auto parameter = known.find_parameter(name);
    if (parameter && std::count(parameters_.begin(), parameters_.end(), *parameter) == 0) {
        parameters_.push_back(*parameter);
        constants_.push_back(known.parameters[*parameter]);
    }
}

double array_formula::operator()(std::span<const double> parameters,
                                 std::span<const std::vector<double>> fields) const {
    std::vector<model::parameter> constants = constants_;
    for (std::size_t i = 0; i < constants.size(); ++i) {
        constants[i].value = parameters[parameters_[i]];
    }
    const task_view view(layout_, fields_, fields);
    const query::catalog task(layout_, std::move(constants), &view,
                              query::catalog::reach::one_task);
    return evaluate_task(written_, task).values.at(0);
}

}  // namespace neurosweep::measure
