#pragma once

#include <complex>
#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "model/ode/system.hpp"

namespace neurosweep::dynamics {

class steady_equations;

enum class equilibrium_type {
    stable_node,
    stable_focus,
    saddle,
    unstable_node,
    unstable_focus,
    marginal
};

/// In the order of the enumeration: "stable node"...
const std::vector<std::string>& equilibrium_type_names();

struct equilibrium {
    /// Of all the model's variables.
    std::vector<double> state;
    /// One for each variable whose rate is not always 0, by falling real part. With delays they
    /// are the rightmost roots of the characteristic equation.
    std::vector<std::complex<double>> eigenvalues;
    equilibrium_type type = equilibrium_type::marginal;

    bool stable() const { return type <= equilibrium_type::stable_focus; }
};

struct equilibrium_search {
    struct range {
        std::size_t variable = 0;
        double low = 0;
        double high = 0;
    };

    /// Equilibria outside any of these are left out.
    std::vector<range> ranges;
    std::size_t starts = 64;
};

/// Looks for all the states at which every rate vanishes, with noise at its mean and time at the
/// start. It keeps no reference to the system.
class equilibrium_finder {
public:
    explicit equilibrium_finder(const model::system& system, equilibrium_search search = {});

    /// Ordered by state. `initial` is as in simulate::point: the search centres on the initial
    /// values, and variables whose rate is always 0 keep theirs.
    std::vector<equilibrium> find(std::span<const double> parameters,
                                  std::span<const std::optional<double>> initial = {}) const;

private:
    std::shared_ptr<const steady_equations> equations_;
    equilibrium_search search_;
};

}  // namespace neurosweep::dynamics
