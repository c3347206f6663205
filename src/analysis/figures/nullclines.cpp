#include "analysis/figures/nullclines.hpp"

#include <cmath>
#include <limits>

#include "simulation/dynamics/steady_equations.hpp"

namespace neurosweep::figures {
namespace {

constexpr std::size_t mesh_size = 140;

/// The rates of a plane's two variables.
class plane_field {
public:
    explicit plane_field(const plane& through)
        : plane_(through),
          equations_(through.system),
          start_(equations_.initial(plane_.parameters)),
          scales_(equations_.scales(plane_.parameters, start_)) {}

    std::array<double, 2> at(double x, double y) const {
        std::vector<double> state = start_;
        state[plane_.variables[0]] = x;
        state[plane_.variables[1]] = y;
        for (int sweep = 0; sweep < 8 && relax_others(state); ++sweep) {
        }
        const auto all = rates(state);
        return {all[plane_.variables[0]], all[plane_.variables[1]]};
    }

private:
    std::vector<double> rates(const std::vector<double>& state) const {
        return equations_.rates(plane_.parameters, state);
    }

    /// One step of Newton's method for each other variable, which is exact for a gate. Returns
    /// whether any moved.
    bool relax_others(std::vector<double>& state) const {
        bool moved = false;
        for (std::size_t i = 0; i < state.size(); ++i) {
            if (i == plane_.variables[0] || i == plane_.variables[1]) continue;
            const double before = state[i];
            const double rate = rates(state)[i];
            const double nudge = 1e-6 * (scales_[i] + std::abs(before));
            state[i] += nudge;
            const double step = rate * nudge / (rate - rates(state)[i]);
            state[i] = std::isfinite(step) ? before + step : before;
            moved = moved || std::abs(state[i] - before) > nudge;
        }
        return moved;
    }

    const plane& plane_;
    dynamics::steady_equations equations_;
    std::vector<double> start_;
    std::vector<double> scales_;
};

struct mesh_node {
    double x;
    double y;
    std::array<double, 2> rate;
};

/// Adds the piece of the zero contour that crosses a triangle, which is never ambiguous.
void cross_triangle(const std::array<const mesh_node*, 3>& corners, std::size_t which,
                    series& line) {
    if (!std::isfinite(corners[0]->rate[which] + corners[1]->rate[which] +
                       corners[2]->rate[which])) {
        return;
    }
    const std::size_t before = line.x.size();
    for (std::size_t i = 0; i < 3; ++i) {
        const mesh_node& a = *corners[i];
        const mesh_node& b = *corners[(i + 1) % 3];
        if ((a.rate[which] < 0) == (b.rate[which] < 0)) continue;
        const double fraction = a.rate[which] / (a.rate[which] - b.rate[which]);
        line.x.push_back(std::lerp(a.x, b.x, fraction));
        line.y.push_back(std::lerp(a.y, b.y, fraction));
    }
    if (line.x.size() == before) return;
    line.x.push_back(std::numeric_limits<double>::quiet_NaN());
    line.y.push_back(line.x.back());
}

}  // namespace

std::array<series, 2> nullclines(const plane& through, const interval& x, const interval& y) {
    const plane_field field(through);
    std::vector<mesh_node> mesh;
    for (std::size_t row = 0; row < mesh_size; ++row) {
        for (std::size_t column = 0; column < mesh_size; ++column) {
            mesh_node node{std::lerp(x.low, x.high, static_cast<double>(column) / (mesh_size - 1)),
                           std::lerp(y.low, y.high, static_cast<double>(row) / (mesh_size - 1))};
            node.rate = field.at(node.x, node.y);
            mesh.push_back(node);
        }
    }
    std::array<series, 2> lines;
    for (std::size_t i = 0; i + mesh_size + 1 < mesh.size(); ++i) {
        if ((i + 1) % mesh_size == 0) continue;
        for (std::size_t which = 0; which < 2; ++which) {
            for (const std::size_t side : {i + 1, i + mesh_size}) {
                cross_triangle({&mesh[i], &mesh[side], &mesh[i + mesh_size + 1]}, which,
                               lines[which]);
            }
        }
    }
    return lines;
}

}  // namespace neurosweep::figures
