#include "simulation/dynamics/equilibria.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "simulation/dynamics/root_search.hpp"
#include "simulation/dynamics/stability.hpp"

namespace neurosweep::dynamics {

namespace {

equilibrium_type classify(const std::vector<std::complex<double>>& eigenvalues) {
    using type = equilibrium_type;
    if (eigenvalues.empty()) return type::marginal;
    double rounding = 0;
    for (const auto value : eigenvalues) rounding = std::fmax(rounding, 1e-12 * std::abs(value));
    const std::complex<double> leading = eigenvalues.front();
    if (!(std::abs(leading.real()) > rounding)) return type::marginal;
    // A repeated real eigenvalue splits by the square root of the rounding error.
    const bool turns = std::abs(leading.imag()) > 1e-6 * std::abs(leading.real());
    if (leading.real() < 0) return turns ? type::stable_focus : type::stable_node;
    if (turns) return type::unstable_focus;
    return eigenvalues.back().real() >= 0 ? type::unstable_node : type::saddle;
}

}  // namespace

const std::vector<std::string>& equilibrium_type_names() {
    static const std::vector<std::string> names = {"stable node",   "stable focus",   "saddle",
                                                   "unstable node", "unstable focus", "marginal"};
    return names;
}

equilibrium_finder::equilibrium_finder(const model::system& system, equilibrium_search search)
    : equations_(std::make_shared<steady_equations>(system)), search_(std::move(search)) {}

std::vector<equilibrium> equilibrium_finder::find(
    std::span<const double> parameters, std::span<const std::optional<double>> initial) const {
    std::vector<double> centre = equations_->initial(parameters);
    for (std::size_t i = 0; i < initial.size(); ++i) centre[i] = initial[i].value_or(centre[i]);

    std::vector<equilibrium> found;
    for (auto& state : search_roots(*equations_, parameters, centre, search_)) {
        auto eigenvalues = characteristic_roots(equations_->linearise(parameters, state));
        const equilibrium_type type = classify(eigenvalues);
        found.push_back({std::move(state), std::move(eigenvalues), type});
    }
    return found;
}

}  // namespace neurosweep::dynamics
