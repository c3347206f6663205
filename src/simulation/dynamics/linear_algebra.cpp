#include "simulation/dynamics/linear_algebra.hpp"

#include <cmath>
#include <utility>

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
    std::vector<double> column_scales;
    Eigen::FullPivLU<Eigen::MatrixXd> lu;
};

linear_solver::linear_solver(const square_matrix& matrix, std::vector<double> scales) {
    auto made = std::make_shared<factors>();
    Eigen::MatrixXd scaled = to_eigen(matrix);
    scales.resize(matrix.size(), 1);
    for (std::size_t column = 0; column < scales.size(); ++column) {
        // A power of two adds no rounding error.
        scales[column] = std::ldexp(1.0, std::ilogb(scales[column]));
        scaled.col(static_cast<Eigen::Index>(column)) *= scales[column];
    }
    made->column_scales = std::move(scales);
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
    std::vector<double> unknowns = factors_->column_scales;
    for (std::size_t i = 0; i < unknowns.size(); ++i) {
        unknowns[i] *= solution[static_cast<Eigen::Index>(i)];
    }
    return unknowns;
}

// Parlett and Reinsch, "Balancing a matrix for calculation of eigenvalues and eigenvectors".
square_matrix balanced(square_matrix matrix) {
    constexpr int max_sweeps = 200;
    bool changed = true;
    for (int sweep = 0; sweep < max_sweeps && std::exchange(changed, false); ++sweep) {
        for (std::size_t i = 0; i < matrix.size(); ++i) {
            double row = 0;
            double column = 0;
            for (std::size_t k = 0; k < matrix.size(); ++k) {
                row += std::abs(matrix(i, k));
                column += std::abs(matrix(k, i));
            }
            if (row == column || !std::isfinite(row + column)) continue;
            // If either is empty, one eigenvalue is 0 and the rest do not depend on the other.
            const bool decoupled = row == 0 || column == 0;
            const double factor =
                decoupled ? 0 : std::exp2(std::trunc((std::log2(row) - std::log2(column)) / 2));
            if (factor == 1) continue;
            for (std::size_t k = 0; k < matrix.size(); ++k) {
                matrix(k, i) *= factor;
                matrix(i, k) *= decoupled ? 0 : 1 / factor;
            }
            changed = true;
        }
    }
    return matrix;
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
