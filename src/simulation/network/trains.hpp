#pragma once

#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "simulation/network/description.hpp"
#include "simulation/simulate/edges.hpp"

namespace neurosweep::network {

/// Where a train stands at the end of a run.
struct train_state {
    /// The mean interval, or 0 if the train is off.
    double period = 0;
    /// The time until its next spike.
    double wait = 0;
    /// How many random intervals it has drawn.
    std::uint64_t drawn = 0;
};

/// One input population's spikes at one point, made as the run reaches them.
class input_trains {
public:
    /// `before` is what states() gave at the point before, on a carried axis. Throws input_error.
    input_trains(const description& net, std::size_t population, std::uint32_t size,
                 const simulate::point& at, const simulate::settings& run,
                 std::span<const train_state> before = {});

    /// Calls emit(cell, time) for each spike of the run before `time` that has not been given yet.
    template <typename Emit>
    void take_before(double time, Emit&& emit) {
        for (std::uint32_t cell = 0; cell < next_.size(); ++cell) {
            while (next_[cell] < time) {
                emit(cell, next_[cell]);
                advance(cell);
            }
        }
    }

    /// The time of a train's spike, in steps from the start of the run.
    double in_steps(std::uint32_t cell, double time) const;

    /// For when all the spikes of the run have been taken.
    std::vector<train_state> states() const;

private:
    static constexpr double never = std::numeric_limits<double>::infinity();

    /// An interval is `least`, plus a uniform fraction of `spread`, plus an exponential of mean
    /// `tail`.
    struct train {
        double period = 0;
        double least = 0;
        double spread = 0;
        double tail = 0;
        /// Its `stop`, or the end of the run if that comes first.
        double end = 0;
        /// The next spike, even if that lies beyond `end`.
        double due = never;
        /// A periodic train counts periods from its first spike, so that round-off does not add up.
        double first = 0;
        double periods = 0;
        std::uint64_t drawn = 0;

        bool is_periodic() const { return spread == 0 && tail == 0; }
        bool is_poisson() const { return least == 0 && spread == 0; }
    };

    /// Draws an interval that begins with a fixed part of `least`.
    double draw_interval(std::uint32_t cell, double least);
    void advance(std::uint32_t cell);
    void schedule(std::uint32_t cell, double time);

    simulate::settings run_;
    simulate::edge_rule edges_;
    random_stream stream_;
    std::vector<train> trains_;
    /// Apart from the rest, because every epoch scans it. Infinite once a train has ended.
    std::vector<double> next_;
};

}  // namespace neurosweep::network
