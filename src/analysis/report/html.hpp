#pragma once

#include <string>
#include <vector>

#include "analysis/report/chapter.hpp"

namespace neurosweep::report {

/// A page that needs no other file and no network. `notices` stand at its top.
std::string write_html(const std::vector<chapter>& chapters,
                       const std::vector<std::string>& notices);

}  // namespace neurosweep::report
