#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "analysis/figures/page.hpp"

namespace neurosweep::figures {

/// Files by name, for gnuplot to be run beside. The first is the script, which writes
/// "figure.png" and "figure.pdf".
using gnuplot_files = std::vector<std::pair<std::string, std::string>>;

gnuplot_files write_files(const page& figure);

/// A gnuplot string that holds this text and does nothing else.
std::string gnuplot_quote(std::string_view text);

}  // namespace neurosweep::figures
