#pragma once

#include "engine/lanes.hpp"

namespace neurosweep::engine {

/// A square matrix in each lane, solved by LU factorisation with each lane's own pivots.
class lane_matrix {
public:
    void resize(std::size_t size) {
        size_ = size;
        entries_.resize(size * size);
    }

    row<double>& operator()(std::size_t i, std::size_t j) { return entries_[i * size_ + j]; }

    void factorise() {
        eliminations_.clear();
        for (std::size_t k = 0; k < size_; ++k) {
            for (std::size_t i = k + 1; i < size_; ++i) choose_pivot(k, i);
            row<double>& pivot = (*this)(k, k);
            for_lanes([&](std::size_t l) { pivot.lane[l] = 1 / pivot.lane[l]; });
            for (std::size_t i = k + 1; i < size_; ++i) eliminate(k, i);
        }
        substitutions_.clear();
        for (std::size_t i = size_; i-- > 0;) {
            for (std::size_t j = i + 1; j < size_; ++j) {
                if (!is_zero((*this)(i, j))) substitutions_.push_back({i, j, 0});
            }
            substitutions_.push_back({i, i, 0});
        }
    }

    /// Replaces the right-hand side with the solution.
    void solve(rows<double>& x) {
        for (const operation& step : eliminations_) {
            if (step.swapped != 0) {
                swap_where(step.swapped, x[step.target], x[step.source]);
            } else {
                subtract(x[step.target], (*this)(step.target, step.source), x[step.source]);
            }
        }
        for (const operation& step : substitutions_) {
            row<double>& target = x[step.target];
            const row<double>& entry = (*this)(step.target, step.source);
            if (step.target != step.source) {
                subtract(target, entry, x[step.source]);
            } else {
                for_lanes([&](std::size_t l) { target.lane[l] *= entry.lane[l]; });
            }
        }
    }

private:
    /// Entries that are 0 in every lane, as most of a neuron model's are, give no operation.
    struct operation {
        std::size_t target;
        std::size_t source;
        lane_set swapped;
    };

    static bool is_zero(const row<double>& entry) {
        return lanes_where<double>([&](std::size_t l) { return entry.lane[l] != 0; }) == 0;
    }

    static void subtract(row<double>& target, const row<double>& a, const row<double>& b) {
        for_lanes([&](std::size_t l) {
            target.lane[l] = multiply_add(-a.lane[l], b.lane[l], target.lane[l]);
        });
    }

    static void swap_where(lane_set set, row<double>& a, row<double>& b) {
        const row<double> saved = a;
        copy_where(set, a, b);
        copy_where(set, b, saved);
    }

    /// Threshold pivoting: a swap only for a much larger entry, which keeps the zeros in place.
    void choose_pivot(std::size_t k, std::size_t i) {
        const row<double>& pivot = (*this)(k, k);
        const row<double>& rival = (*this)(i, k);
        const lane_set weak = lanes_where<double>(
            [&](std::size_t l) { return std::abs(rival.lane[l]) > 10 * std::abs(pivot.lane[l]); });
        if (weak == 0) return;
        for (std::size_t j = k; j < size_; ++j) swap_where(weak, (*this)(k, j), (*this)(i, j));
        eliminations_.push_back({i, k, weak});
    }

    void eliminate(std::size_t k, std::size_t i) {
        row<double>& factor = (*this)(i, k);
        if (is_zero(factor)) return;
        const row<double>& inverse = (*this)(k, k);
        for_lanes([&](std::size_t l) { factor.lane[l] *= inverse.lane[l]; });
        for (std::size_t j = k + 1; j < size_; ++j) subtract((*this)(i, j), factor, (*this)(k, j));
        eliminations_.push_back({i, k, 0});
    }

    std::size_t size_ = 0;
    rows<double> entries_;
    std::vector<operation> eliminations_;
    std::vector<operation> substitutions_;
};

}  // namespace neurosweep::engine
