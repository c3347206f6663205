#pragma once

#include <vector>

#include "experiment/plan.hpp"
#include "figures/drawing.hpp"
#include "query/dataset.hpp"

namespace neurosweep::figures {

/// The plan's figures, or those that suit its grid if it declares none. One that these results
/// cannot give has a `problem` and no panels. Throws input_error for a mistake in a figure.
std::vector<drawing> compose(const experiment::plan& plan, const query::dataset& data);

}  // namespace neurosweep::figures
