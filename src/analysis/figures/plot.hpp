#pragma once

// A plot with its expressions evaluated, and the helpers that every kind of panel shares.

#include <optional>
#include <string>
#include <vector>

#include "analysis/figures/request.hpp"

namespace neurosweep::figures {

/// One quantity against another.
struct layer {
    std::string name;
    query::array x;
    query::array y;
    /// The colour; for branches, the growth rate.
    std::optional<query::array> z;

    /// The dimensions of all three.
    query::shape shape() const;
    /// The same with only these positions, and without the dimensions that have one.
    layer slice(const query::shape& part) const;
};

struct overlay {
    const overlay_request* request = nullptr;
    /// mark::line for a curve, or else horizontal or vertical.
    figures::mark mark = mark::line;
    std::vector<layer> layers;
};

struct plot {
    const plot_request* request = nullptr;
    figures::kind kind = kind::curves;
    std::vector<layer> layers;
    std::vector<overlay> overlays;
    /// The position of each dimension that has been split into panels.
    query::shape fixed;

    plot slice(const query::shape& part) const;
};

/// Chooses the kind and the missing channels, and evaluates them. Throws input_error.
plot evaluate(const plot_request& request);

/// The dimension that a curve with this x follows; null if there is none.
const query::dimension* running_dimension(const query::array& x);
bool is_trial(const query::dimension& along);

/// Every point of a shape, each as a shape with one position in each extent.
std::vector<query::shape> points_of(const query::shape& extents);
/// "tau_s = 2 ms, slow".
std::string describe(const query::shape& point);

/// An empty scale with the label, the categories and the ends for these values.
scale make_scale(const channel& wanted, const query::meaning& about);
/// A panel with the scales of a plot's layers.
panel make_panel(const plot& source);
/// Adds a series, and widens the scales to show it.
void add_series(panel& target, series added);
/// Marks the x of each value whose task is pending or failed.
void mark_gaps(panel& target, const layer& values);

}  // namespace neurosweep::figures
