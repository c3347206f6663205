#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "base/util/sources.hpp"
#include "simulation/simulate/subject.hpp"

namespace neurosweep::network {

/// Reads a network's JSON file. Its cells' models come from `sources`, relative to the folder in
/// `name`. Throws input_error.
std::unique_ptr<simulate::subject> parse(std::string_view text, const std::string& name,
                                         base::source_set& sources);

struct description;

/// Null if `subject` is not a network.
const description* description_of(const simulate::subject& subject);

}  // namespace neurosweep::network
