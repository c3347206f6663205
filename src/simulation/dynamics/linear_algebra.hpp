#pragma once

// All that this stage needs of Eigen, which is slow to compile.

#include <complex>
#include <cstddef>
#include <memory>
#include <vector>

namespace neurosweep::dynamics {

class square_matrix {
public:
    explicit square_matrix(std::size_t size) : size_(size), values_(size * size) {}

    std::size_t size() const { return size_; }
    double& operator()(std::size_t row, std::size_t column) {
        return values_[column * size_ + row];
    }
    double operator()(std::size_t row, std::size_t column) const {
        return values_[column * size_ + row];
    }
    const double* by_columns() const { return values_.data(); }

private:
    std::size_t size_;
    std::vector<double> values_;
};

/// Factorises a matrix once, to solve for several right-hand sides.
class linear_solver {
public:
    /// `scales` has the typical size of each unknown, if they are not all about 1.
    explicit linear_solver(const square_matrix& matrix, std::vector<double> scales = {});

    /// Whether it is singular to within rounding.
    bool singular() const;
    /// If the matrix is singular, one of the solutions, provided that there are any.
    std::vector<double> solve(const std::vector<double>& right) const;

private:
    struct factors;
    std::shared_ptr<const factors> factors_;
};

/// A matrix with the same eigenvalues, in which each row is about as large as its column. With
/// unknowns in very different units, the rounding error of large entries would hide small ones.
square_matrix balanced(square_matrix matrix);

/// In no order. NaN if the matrix is not finite or
/// the iteration fails.
std::vector<std::complex<double>> eigenvalues_of(const square_matrix& matrix);

}  // namespace neurosweep::dynamics
