#pragma once

#include <vector>

#include "store/results/record.hpp"

namespace neurosweep::store {

/// Everything in a store but the results.
struct description {
    results::layout layout;
    results::recipe recipe;
    std::vector<results::provenance> provenance;
};

}  // namespace neurosweep::store
