#pragma once

#include "store/arrays/catalog.hpp"

namespace neurosweep::experiment {
class plan;
}

namespace neurosweep::query {

/// The results of an experiment, with the parameters that it does not sweep as constants.
class dataset : public catalog {
public:
    using catalog::catalog;
    dataset(const experiment::plan& plan, const results::view* view);
};

}  // namespace neurosweep::query
