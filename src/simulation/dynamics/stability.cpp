#include "simulation/dynamics/stability.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace neurosweep::dynamics {

namespace {

constexpr double spare_nodes = 16;
constexpr double max_nodes = 160;

/// Polynomials through values at Chebyshev points, which run from lag 0 to `span`.
class chebyshev_basis {
public:
    chebyshev_basis(std::size_t degree, double span) {
        for (std::size_t i = 0; i <= degree; ++i) {
            const double angle =
                std::numbers::pi * static_cast<double>(i) / static_cast<double>(degree);
            lags_.push_back(span * (1 - std::cos(angle)) / 2);
            weights_.push_back((i % 2 == 0 ? 1 : -1) * (i == 0 || i == degree ? 0.5 : 1));
        }
    }

    /// How much each point counts towards the value at a lag.
    std::vector<double> value_at(double lag) const {
        std::vector<double> factors(lags_.size());
        if (const auto hit = std::find(lags_.begin(), lags_.end(), lag); hit != lags_.end()) {
            factors[static_cast<std::size_t>(hit - lags_.begin())] = 1;
            return factors;
        }
        double total = 0;
        for (std::size_t i = 0; i < factors.size(); ++i) {
            factors[i] = weights_[i] / (lag - lags_[i]);
            total += factors[i];
        }
        for (double& factor : factors) factor /= total;
        return factors;
    }

    /// The same for the rate of change at a point. Time runs against the lag.
    std::vector<double> rate_at(std::size_t point) const {
        std::vector<double> factors(lags_.size());
        for (std::size_t i = 0; i < factors.size(); ++i) {
            if (i == point) continue;
            factors[i] = weights_[i] / weights_[point] / (lags_[i] - lags_[point]);
            factors[point] -= factors[i];
        }
        return factors;
    }

private:
    std::vector<double> lags_;
    std::vector<double> weights_;
};

/// Adds the past of each delayed variable to the state, at `degree` Chebyshev points. The
/// eigenvalues of the result converge on the characteristic roots faster than any power of it.
square_matrix with_past(const linearisation& system, std::size_t degree, double span) {
    std::vector<std::size_t> remembered;
    for (const auto& term : system.delayed) remembered.push_back(term.variable);
    std::sort(remembered.begin(), remembered.end());
    remembered.erase(std::unique(remembered.begin(), remembered.end()), remembered.end());

    const std::size_t size = system.present.size();
    square_matrix matrix(size + remembered.size() * degree);
    for (std::size_t row = 0; row < size; ++row) {
        for (std::size_t column = 0; column < size; ++column) {
            matrix(row, column) = system.present(row, column);
        }
    }
    const chebyshev_basis basis(degree, span);
    for (std::size_t slot = 0; slot < remembered.size(); ++slot) {
        const auto place = [&](std::size_t point) {
            return point == 0 ? remembered[slot] : size + slot * degree + point - 1;
        };
        const auto add = [&](std::size_t row, double gain, const std::vector<double>& factors) {
            for (std::size_t i = 0; i <= degree; ++i) matrix(row, place(i)) += gain * factors[i];
        };
        for (std::size_t point = 1; point <= degree; ++point) {
            add(place(point), 1, basis.rate_at(point));
        }
        for (const auto& term : system.delayed) {
            if (term.variable != remembered[slot]) continue;
            const std::vector<double> factors = basis.value_at(std::fmax(0, term.lag));
            for (std::size_t row = 0; row < size; ++row) add(row, term.gains[row], factors);
        }
    }
    return matrix;
}

std::vector<std::complex<double>> roots_with_lags(const linearisation& system, double span) {
    // A root that can be unstable is about as fast as the system with its feedback in either
    // phase, and it takes a point or so for each radian that it turns over the longest lag.
    double fastest = 0;
    for (const double weight : {-1.0, 0.0, 1.0}) {
        for (const auto root : eigenvalues_of(system.without_lags(weight))) {
            fastest = std::fmax(fastest, std::abs(root));
        }
    }
    const double degree = std::fmin(std::ceil(fastest * span) + spare_nodes, max_nodes);
    auto roots = eigenvalues_of(with_past(system, static_cast<std::size_t>(degree), span));
    std::erase_if(roots, [&](std::complex<double> root) {
        return root.real() < 0 && std::abs(root) * span > degree;
    });
    return roots;
}

}  // namespace

std::vector<std::complex<double>> characteristic_roots(const linearisation& system) {
    double span = 0;
    for (const auto& term : system.delayed) span = std::fmax(span, term.lag);
    auto roots = span > 0 ? roots_with_lags(system, span) : eigenvalues_of(system.without_lags());
    std::erase_if(roots, [](std::complex<double> root) { return std::isnan(root.real()); });
    std::sort(roots.begin(), roots.end(), [](std::complex<double> a, std::complex<double> b) {
        return a.real() != b.real() ? a.real() > b.real() : a.imag() > b.imag();
    });
    roots.resize(system.present.size(), {std::nan(""), std::nan("")});
    return roots;
}

}  // namespace neurosweep::dynamics
