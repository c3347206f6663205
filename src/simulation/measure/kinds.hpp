#pragma once

#include <string>
#include <vector>

#include "simulation/measure/entry.hpp"

namespace neurosweep::measure {

/// A kind of measure. A file in kinds/ defines `definition read_NAME(entry&)`, and kinds.cpp lists
/// NAME with its keys.
struct kind {
    std::string name;
    /// In addition to those that every measure has.
    std::vector<std::string> keys;
    /// Throws input_error.
    definition (*read)(entry&);
};

const std::vector<kind>& kinds();

}  // namespace neurosweep::measure
