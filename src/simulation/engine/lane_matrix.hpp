#pragma once

#include <span>

#include "simulation/engine/lanes.hpp"

namespace neurosweep::engine {

/// A square matrix in each lane, solved by LU factorisation with each lane's own pivots.
class lane_matrix {
public:
    /// Row and column i stand for the unknown `order[i]`.
    void resize(const std::vector<std::size_t>& order) {
        order_ = order;
        const std::size_t size = size_ = order.size();
        entries_.resize(size * size);
        // At most a swap and an elimination for each entry below the diagonal, and one operation
        // for each of the others.
        operations_.resize(size * (3 * size - 1) / 2);
    }

    row<double>& operator()(std::size_t i, std::size_t j) { return entries_[i * size_ + j]; }

    void factorise() {
        count_ = 0;
        for (std::size_t k = 0; k < size_; ++k) {
            for (std::size_t i = k + 1; i < size_; ++i) {
                if (!is_zero((*this)(i, k))) choose_pivot(k, i);
            }
            row<double>* pivot = &(*this)(k, k);
            for_vectors<double>(
                [=](std::size_t l) { (1.0 / load(*pivot, l)).store(&pivot->lane[l]); });
            for (std::size_t i = k + 1; i < size_; ++i) eliminate(k, i);
        }
        for (std::size_t i = size_; i-- > 0;) {
            for (std::size_t j = i + 1; j < size_; ++j) {
                if (!is_zero((*this)(i, j))) note(i, j);
            }
            note(i, i);
        }
    }

    /// Replaces the right-hand side with the solution.
    void solve(rows<double>& values) const {
        row<double>* x = values.data();
        for (const operation& step : std::span(operations_.data(), count_)) {
            if (step.swapped != 0) {
                swap_where(step.swapped, x[step.target], x[step.source]);
            } else if (step.target != step.source) {
                subtract(&x[step.target], step.entry, &x[step.source]);
            } else {
                multiply(&x[step.target], step.entry);
            }
        }
    }

private:
    /// Entries that are 0 in every lane, as most of a neuron model's are, give no operation.
    struct operation {
        const row<double>* entry;
        std::uint32_t target;
        std::uint32_t source;
        lane_set swapped;
    };

    void note(std::size_t i, std::size_t j, lane_set swapped = 0) {
        operations_[count_++] = {&(*this)(i, j), static_cast<std::uint32_t>(order_[i]),
                                 static_cast<std::uint32_t>(order_[j]), swapped};
    }

    static bool is_zero(const row<double>& entry) {
        if (entry.lane[0] != 0) return false;
        simd<double> sum(0.0);
        for_vectors<double>([&](std::size_t l) { sum = sum + abs(load(entry, l)); });
        return !any(!(sum == 0.0));
    }

    static void subtract(row<double>* target, const row<double>* a, const row<double>* b) {
        for_vectors<double>([=](std::size_t l) {
            fma(-load(*a, l), load(*b, l), load(*target, l)).store(&target->lane[l]);
        });
    }

    static void multiply(row<double>* target, const row<double>* factor) {
        for_vectors<double>(
            [=](std::size_t l) { (load(*target, l) * load(*factor, l)).store(&target->lane[l]); });
    }

    static void swap_where(lane_set set, row<double>& a, row<double>& b) {
        const row<double> saved = a;
        copy_where(set, a, b);
        copy_where(set, b, saved);
    }

    /// Threshold pivoting: a swap only for a much larger entry, which keeps the zeros in place.
    /// Millivolts beside gating variables make entries differ a hundredfold for no fault of a
    /// pivot.
    void choose_pivot(std::size_t k, std::size_t i) {
        const row<double>& pivot = (*this)(k, k);
        const row<double>& rival = (*this)(i, k);
        const lane_set weak = lanes_where<double>([&](std::size_t l) {
            return std::abs(rival.lane[l]) > 1000 * std::abs(pivot.lane[l]);
        });
        if (weak == 0) return;
        for (std::size_t j = k; j < size_; ++j) swap_where(weak, (*this)(k, j), (*this)(i, j));
        note(i, k, weak);
    }

    void eliminate(std::size_t k, std::size_t i) {
        row<double>& factor = (*this)(i, k);
        if (is_zero(factor)) return;
        multiply(&factor, &(*this)(k, k));
        for (std::size_t j = k + 1; j < size_; ++j) {
            subtract(&(*this)(i, j), &factor, &(*this)(k, j));
        }
        note(i, k);
    }

    std::vector<std::size_t> order_;
    std::size_t size_ = 0;
    rows<double> entries_;
    std::vector<operation> operations_;
    std::size_t count_ = 0;
};

}  // namespace neurosweep::engine
