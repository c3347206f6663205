#include "simulation/dynamics/root_search.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "simulation/dynamics/newton.hpp"

namespace neurosweep::dynamics {

namespace {

/// Roots usually lie closer together than their variables are large, so the search works with this
/// fraction of each typical size.
constexpr double search_resolution = 0.1;
/// In typical sizes, from 0.
constexpr double max_centre_offset = 3;

/// Each dimension's step in a sequence that fills a cube evenly: the powers of the generalised
/// golden ratio.
std::vector<double> even_strides(std::size_t dimensions) {
    double ratio = 2;
    for (int i = 0; i < 40; ++i)
        ratio = std::pow(1 + ratio, 1 / static_cast<double>(dimensions + 1));
    std::vector<double> strides(dimensions);
    double stride = 1;
    for (double& next : strides) next = stride /= ratio;
    return strides;
}

/// The distinct roots within the ranges. Only its own solver decides what a root is.
class root_set {
public:
    root_set(const newton_solver& newton, const equilibrium_search& search)
        : newton_(newton), search_(search) {}

    const std::vector<std::vector<double>>& states() const { return states_; }

    void add(const newton_root& candidate, bool from_centre) {
        // Far from the centre, a singular root is more likely underflow than a steady state. One
        // point stands for a whole line of them.
        const bool may_be_singular = from_centre && !has_singular_;
        if (!(candidate.isolated || may_be_singular) || is_known(candidate.state)) return;
        auto root = newton_.confirm(candidate.state);
        if (!root || !(root->isolated || may_be_singular)) return;
        if (is_known(root->state) || !in_ranges(root->state)) return;
        has_singular_ = has_singular_ || !root->isolated;
        states_.push_back(std::move(root->state));
    }

private:
    bool is_known(const std::vector<double>& state) const {
        return std::ranges::any_of(
            states_, [&](const auto& known) { return newton_.same_root(known, state); });
    }

    /// A root on the end of a range is inside it, whichever way it was rounded.
    bool in_ranges(const std::vector<double>& state) const {
        return std::ranges::all_of(search_.ranges, [&](const auto& range) {
            const double value = state[range.variable];
            return newton_.same_value(range.variable, value,
                                      std::clamp(value, range.low, range.high));
        });
    }

    const newton_solver& newton_;
    const equilibrium_search& search_;
    std::vector<std::vector<double>> states_;
    bool has_singular_ = false;
};

class root_searcher {
public:
    root_searcher(const steady_equations& equations, std::span<const double> parameters,
                  const std::vector<double>& centre, const equilibrium_search& search,
                  const newton_solver& newton, root_set& found)
        : equations_(equations),
          parameters_(parameters),
          centre_(centre),
          search_(search),
          newton_(newton),
          found_(found),
          roots_(found.states()) {}

    void run() {
        if (const auto root = newton_.solve(centre_)) found_.add(*root, true);
        if (equations_.moving().empty()) return;
        const std::size_t scattered = search_.starts / 3;
        scan(search_.starts - scattered);
        scatter(scattered);
        bisect();
    }

private:
    /// States at which all variables but one are steady, by the value of that one.
    struct curve_point {
        std::vector<double> state;
        bool rising = false;
    };
    using curve = std::map<double, curve_point>;

    const equilibrium_search::range* range_of(std::size_t variable) const {
        for (const auto& range : search_.ranges) {
            if (range.variable == variable) return &range;
        }
        return nullptr;
    }

    /// Maps 0 to 1 onto a variable's range, or onto the centre +-1000 scales, most densely near it.
    double value_at(std::size_t variable, double fraction) const {
        if (const auto* range = range_of(variable)) {
            return range->low + fraction * (range->high - range->low);
        }
        return centre_[variable] +
               0.2 * newton_.scale(variable) * std::sinh(std::asinh(5000.0) * (2 * fraction - 1));
    }

    /// Sets one variable at a time, and lets the others settle before all are freed. In a neuron
    /// model this walks along the steady current-voltage curve.
    void scan(std::size_t starts) {
        const std::vector<std::size_t>& moving = equations_.moving();
        std::vector<std::size_t> scanned;
        for (std::size_t i = 0; i < moving.size(); ++i) {
            if (search_.ranges.empty() || range_of(moving[i]) != nullptr) scanned.push_back(i);
        }
        for (const std::size_t held : scanned) {
            const std::size_t levels = std::max<std::size_t>(2, starts / scanned.size());
            curve known;
            for (std::size_t level = 0; level < levels; ++level) {
                const double fraction =
                    static_cast<double>(level) / static_cast<double>(levels - 1);
                try_from(settle(known, centre_, held, value_at(moving[held], fraction)));
            }
            // The points on both sides of a root show whether its interval hides another.
            for (std::size_t seen = 0; seen < starts; ++seen) {
                follow_sign_changes(known, held);
                if (seen >= roots_.size()) break;
                const double value = roots_[seen][moving[held]];
                for (const double side : {-1e-5, 1e-5}) {
                    settle(known, roots_[seen], held,
                           value + side * newton_.size_at(moving[held], value));
                }
            }
        }
    }

    /// Solves for the other variables with one held at `value`, and adds the point to the curve.
    std::vector<double> settle(curve& known, std::vector<double> state, std::size_t held,
                               double value) const {
        const std::size_t variable = equations_.moving()[held];
        state[variable] = value;
        const auto settled = newton_.solve(state, held);
        if (!settled) return state;
        known[value] = {settled->state,
                        equations_.rates(parameters_, settled->state)[variable] > 0};
        return settled->state;
    }

    /// Halves each interval in which the held variable's rate changes sign and no root is known.
    void follow_sign_changes(curve& known, std::size_t held) {
        const std::size_t variable = equations_.moving()[held];
        for (auto low = known.begin(); low != known.end() && std::next(low) != known.end(); ++low) {
            // A new point lands next to `low`, so the loop goes on into the half that matters.
            while (true) {
                const auto high = std::next(low);
                const auto between = [&](const std::vector<double>& root) {
                    return low->first <= root[variable] && root[variable] <= high->first;
                };
                if (low->second.rising == high->second.rising ||
                    high->first - low->first < 1e-4 * newton_.size_at(variable, low->first) ||
                    std::any_of(roots_.begin(), roots_.end(), between)) {
                    break;
                }
                try_from(settle(known, low->second.state, held, (low->first + high->first) / 2));
                if (std::next(low) == high) break;
            }
        }
    }

    void scatter(std::size_t starts) {
        const std::vector<std::size_t>& moving = equations_.moving();
        const std::vector<double> strides = even_strides(moving.size());
        for (std::size_t n = 1; n <= starts; ++n) {
            std::vector<double> start = centre_;
            for (std::size_t i = 0; i < moving.size(); ++i) {
                start[moving[i]] =
                    value_at(moving[i], std::fmod(0.5 + static_cast<double>(n) * strides[i], 1));
            }
            try_from(start);
        }
    }

    /// A saddle with a narrow basin usually lies between two roots that are known.
    void bisect() {
        std::size_t left = search_.starts;
        for (std::size_t a = 1; a < roots_.size(); ++a) {
            for (std::size_t b = 0; b < a && left > 0; ++b, --left) {
                std::vector<double> middle = roots_[a];
                for (const std::size_t i : equations_.moving()) {
                    middle[i] = (middle[i] + roots_[b][i]) / 2;
                }
                try_from(middle);
            }
        }
    }

    void try_from(const std::vector<double>& start) {
        if (const auto root = newton_.solve(start)) found_.add(*root, false);
    }

    const steady_equations& equations_;
    std::span<const double> parameters_;
    const std::vector<double>& centre_;
    const equilibrium_search& search_;
    const newton_solver& newton_;
    root_set& found_;
    const std::vector<std::vector<double>>& roots_;
};

}  // namespace

std::vector<std::vector<double>> search_roots(const steady_equations& equations,
                                              std::span<const double> parameters,
                                              const std::vector<double>& centre,
                                              const equilibrium_search& search) {
    std::vector<scale_estimator::hint> hints;
    hints.reserve(search.ranges.size());
    for (const auto& range : search.ranges) {
        hints.push_back({range.variable, std::fmax(-range.low, range.high)});
    }
    std::vector<double> scales = equations.scales(parameters, centre, std::move(hints));
    // Initial values can lie far from where the terms of the equations balance.
    std::vector<double> near_centre = centre;
    for (const std::size_t i : equations.moving()) {
        near_centre[i] =
            std::clamp(centre[i], -max_centre_offset * scales[i], max_centre_offset * scales[i]);
    }
    for (double& scale : scales) scale *= search_resolution;
    const newton_solver newton(equations, parameters, std::move(scales));

    // The first search covers models whose scales are misjudged, since authors tend to choose
    // units in which values are near 1. Stored results also depend on it for their last digits.
    // The second search is the same in any units.
    root_set found(newton, search);
    root_searcher(equations, parameters, centre, search, newton.unscaled(), found).run();
    if (const auto root = newton.solve(centre)) found.add(*root, true);
    root_searcher(equations, parameters, near_centre, search, newton, found).run();
    std::vector<std::vector<double>> roots = found.states();
    std::sort(roots.begin(), roots.end());
    return roots;
}

}  // namespace neurosweep::dynamics
