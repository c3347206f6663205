#include "analysis/query/dataset.hpp"

#include "sweep/experiment/plan.hpp"

namespace neurosweep::query {
namespace {

std::vector<model::parameter> parameters_of(const experiment::plan& plan) {
    auto parameters = plan.subject().describe().parameters;
    const auto values = plan.point(0).parameters;
    for (std::size_t i = 0; i < parameters.size(); ++i) parameters[i].value = values.at(i);
    return parameters;
}

}  // namespace

dataset::dataset(const experiment::plan& plan, const results::view* view)
    : catalog(plan.layout(), parameters_of(plan), view) {}

}  // namespace neurosweep::query
