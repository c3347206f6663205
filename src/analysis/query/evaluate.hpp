#pragma once

#include "analysis/query/scene.hpp"

namespace neurosweep::query {

/// What an expression sees.
struct scope {
    const selection& part;
    const definition* names = nullptr;
    /// A condition on the points that reductions see.
    const definition* where = nullptr;
    int depth = 0;
};

array evaluate(const term& expression, const dataset& data, const scope& in, tally& met);

}  // namespace neurosweep::query
