#pragma once

// How each kind of plot becomes a panel. Dimensions that make panels have been sliced away.

#include "analysis/figures/plot.hpp"
#include "sweep/experiment/plan.hpp"

namespace neurosweep::figures {

/// Curves, or points that have no colour of their own.
panel draw_series(const plot& source);
panel draw_stack(const plot& source);
panel draw_coloured_points(const plot& source);
panel draw_map(const plot& source);
panel draw_raster(const plot& source);
panel draw_branches(const plot& source);
panel draw_phase(const plot& source, const experiment::plan& plan);

void draw_overlays(const plot& source, panel& target);

/// The size of dots that lets this many be told apart.
double dot_weight(std::size_t count);

}  // namespace neurosweep::figures
