#pragma once

#include <cstdint>
#include <vector>

#include "simulation/network/description.hpp"

namespace neurosweep::network {

/// One input population's spikes at one point, made as the run reaches them.
class input_trains {
public:
    /// Throws input_error.
    input_trains(const description& net, std::size_t population, std::uint32_t size,
                 const simulate::point& at, const simulate::settings& run);

    /// Calls emit(cell, time) for each spike before `time` that has not been given yet.
    template <typename Emit>
    void take_before(double time, Emit&& emit) {
        for (std::uint32_t cell = 0; cell < next_.size(); ++cell) {
            while (next_[cell] < time) {
                emit(cell, next_[cell]);
                draw_next(cell);
            }
        }
    }

private:
    /// An interval is `least`, plus a uniform share of `spread`, plus an exponential of mean
    /// `tail`.
    struct train {
        double least = 0;
        double spread = 0;
        double tail = 0;
        double stop = 0;
        std::uint64_t drawn = 0;
    };

    void draw_next(std::uint32_t cell);

    random_stream stream_;
    std::vector<train> trains_;
    /// Apart from the rest, because every epoch scans it. Infinite once a train has ended.
    std::vector<double> next_;
};

}  // namespace neurosweep::network
