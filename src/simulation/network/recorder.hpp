#pragma once

#include <deque>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "simulation/network/cells.hpp"
#include "simulation/simulate/edges.hpp"
#include "simulation/simulate/integrator.hpp"

namespace neurosweep::network {

struct cell_index {
    std::uint32_t population = 0;
    std::uint32_t cell = 0;
};

/// Divides an experiment's probes among the blocks, and gathers what they see into one outcome.
class recorder {
public:
    /// Throws input_error if a probe names a cell that this point lacks.
    recorder(const description& net, const placement& places, const simulate::batch& work,
             const simulate::point& at);

    /// The first crossing probe of a block is its cells' spike.
    const simulate::probes& probes_of(std::size_t block) const { return blocks_[block].probes; }
    std::vector<simulate::sample_sink*> sinks_of(std::size_t block, std::size_t lane) const;

    void note_spike(std::size_t population, std::uint32_t cell, double time);
    /// The window does not include its end, so these spikes are left for a run that follows.
    const std::vector<cell_index>& fired_at_end() const { return fired_at_end_; }
    /// Passes on the samples that every block has reached, once there are at least `rows`.
    void pass_samples(std::size_t rows);

    simulate::outcome finish(std::span<const std::unique_ptr<simulate::integrator>> blocks);

private:
    /// One signal's samples, waiting for those of the other signals of its probe.
    struct column : simulate::sample_sink {
        void consume(std::span<const double> more) override {
            values.insert(values.end(), more.begin(), more.end());
        }
        void note(const simulate::sample_note& made) override { notes_to->note(made); }
        std::vector<double> values;
        simulate::sample_sink* notes_to = nullptr;
    };
    struct sample_table {
        simulate::sample_sink* sink = nullptr;
        std::vector<column> columns;
    };
    struct block_probes {
        simulate::probes probes;
        /// For each sample probe, the one lane that is listened to.
        std::vector<std::pair<std::size_t, column*>> listeners;
    };
    /// Where a result will be: `slot` counts among the block's probes of that kind.
    struct address {
        std::size_t block = 0;
        std::size_t lane = 0;
        std::size_t slot = 0;
    };
    struct spike_log {
        bool keep_times = false;
        std::uint32_t size = 0;
        std::vector<std::pair<double, std::uint32_t>> spikes;
        /// One for each cell, or none if no probe names the population.
        std::vector<simulate::spike_tally> tallies;
    };

    std::vector<block_probes> blocks_;
    std::vector<address> crossings_;
    std::vector<address> summaries_;
    /// Blocks point into these, so they must not move.
    std::deque<sample_table> tables_;
    /// One for each of the network's populations, and those that the probes name.
    std::vector<spike_log> logs_;
    std::vector<std::size_t> populations_;
    std::vector<cell_index> fired_at_end_;
    simulate::edge_rule edges_;
    double window_start_;
    double window_end_;
};

}  // namespace neurosweep::network
