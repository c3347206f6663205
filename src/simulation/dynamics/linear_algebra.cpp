#include "simulation/dynamics/linear_algebra.hpp"

#include <cmath>

// Vector code sums in an order that depends on where the allocator put the data.
#define EIGEN_DONT_VECTORIZE
#include <Eigen/Eigenvalues>
#include <Eigen/LU>

namespace neurosweep::dynamics {

namespace {

Eigen::MatrixXd to_eigen(const square_matrix& matrix) {
    const auto size = static_cast<Eigen::Index>(matrix.size());
    return Eigen::Map<const Eigen::MatrixXd>(matrix.by_columns(), size, size);
}

}  // namespace

struct linear_solver::factors {
    /// Rates can differ by many orders of magnitude, which must not pass for a loss of rank.
    std::vector<double> row_scales;
    Eigen::FullPivLU<Eigen::MatrixXd> lu;
};

linear_solver::linear_solver(const square_matrix& matrix) {
    auto made = std::make_shared<factors>();
    Eigen::MatrixXd scaled = to_eigen(matrix);
    for (Eigen::Index row = 0; row < scaled.rows(); ++row) {
        const double largest = scaled.row(row).cwiseAbs().maxCoeff();
        made->row_scales.push_back(largest > 0 ? largest : 1);
        scaled.row(row) /= made->row_scales.back();
    }
    made->lu.compute(scaled);
    factors_ = std::move(made);
}

bool linear_solver::singular() const {
    return !factors_->lu.isInvertible();
}

std::vector<double> linear_solver::solve(const std::vector<double>& right) const {
    Eigen::VectorXd scaled(factors_->lu.rows());
    for (std::size_t i = 0; i < right.size(); ++i) {
        scaled[static_cast<Eigen::Index>(i)] = right[i] / factors_->row_scales[i];
    }
    const Eigen::VectorXd solution = factors_->lu.solve(scaled);
    return {solution.data(), solution.data() + solution.size()};
}

std::vector<std::complex<double>> eigenvalues_of(const square_matrix& matrix) {
    const Eigen::MatrixXd values = to_eigen(matrix);
    std::vector<std::complex<double>> found(matrix.size(), {std::nan(""), std::nan("")});
    if (found.empty() || !values.allFinite()) return found;
    // The Schur form alone compiles in a fraction of the time of Eigen's full solver.
    const Eigen::RealSchur<Eigen::MatrixXd> schur(values, false);
    if (schur.info() != Eigen::Success) return found;
    const Eigen::MatrixXd& t = schur.matrixT();
    found.clear();
    for (Eigen::Index i = 0; i < t.rows(); ++i) {
        if (i + 1 == t.rows() || t(i + 1, i) == 0) {
            found.emplace_back(t(i, i));
            continue;
        }
        const double half = (t(i, i) - t(i + 1, i + 1)) / 2;
        const double imaginary = std::sqrt(std::abs(half * half + t(i + 1, i) * t(i, i + 1)));
        found.emplace_back(t(i, i) - half, imaginary);
        found.push_back(std::conj(found.back()));
        ++i;
    }
    return found;
}

}  // namespace neurosweep::dynamics
