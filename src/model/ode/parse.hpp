#pragma once

#include <string>
#include <string_view>

#include "base/util/sources.hpp"
#include "model/ode/system.hpp"

namespace neurosweep::model {

/// Reads XPPAUT's .ode language. Tables and included files come from `sources`, relative to the
/// folder in `name`. Throws input_error with the file, the line and a caret.
system parse(std::string_view text, const std::string& name, base::source_set& sources);

/// For a text that refers to no other file.
system parse(std::string_view text, const std::string& name = "model.ode");

}  // namespace neurosweep::model
