#pragma once

#include <vector>

#include "analysis/figures/drawing.hpp"
#include "analysis/query/dataset.hpp"
#include "sweep/experiment/plan.hpp"

namespace neurosweep::figures {

/// The plan's figures, or those that suit its grid if it declares none. One that these results
/// cannot give has a `problem` and no panels. Throws input_error for a mistake in a figure.
std::vector<drawing> compose(const experiment::plan& plan, const query::dataset& data);

}  // namespace neurosweep::figures
