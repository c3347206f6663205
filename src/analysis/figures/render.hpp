#pragma once

#include <string>

#include "analysis/figures/drawing.hpp"

namespace neurosweep::figures {

/// The contents of a figure's files.
struct images {
    std::string png;
    std::string pdf;
    double width_inches = 0;
    double height_inches = 0;
};

/// Runs gnuplot on a drawing that has panels. Throws machine_error, saying what to install.
images render(const drawing& figure);

}  // namespace neurosweep::figures
