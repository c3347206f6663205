#pragma once

#include <deque>
#include <span>
#include <vector>

#include "simulation/measure/bursts.hpp"
#include "simulation/simulate/edges.hpp"
#include "simulation/simulate/request.hpp"

namespace neurosweep::measure {

struct episode_rules {
    double threshold = 0;
    double min_gap = 0;
    double min_length = 0;
    /// Present if each sample has a second value, of the inner signal.
    std::optional<burst_rules> inner;
};

struct episode {
    double start = 0;
    double end = 0;
    double peak = 0;
    oscillation inner;
};

/// Finds the stretches above a threshold in a stream of samples. Of the inner signal it keeps only
/// the turning points of the episode in progress.
class episode_finder {
public:
    episode_finder(const episode_rules& rules, const simulate::settings& run);

    void consume(std::span<const double> samples);
    /// What the samples on either side cannot tell: a jump, or a crossing and its return.
    void note(const simulate::sample_note& made) { notes_.push_back(made); }
    /// Follows the notes from the last sample to the window's end, which may be most of a step.
    void finish();
    /// Those that are known to be whole.
    const std::vector<episode>& episodes() const { return episodes_; }

private:
    struct moment {
        double time = 0;
        double outer = 0;
        double inner = 0;
    };

    std::size_t notes_to_follow();
    void advance(double outer, double inner, std::size_t notes);
    void move(const moment& from, const moment& to, double span);
    void cross(const moment& from, const moment& to, double span);
    void close();
    /// Whether the time from `start` to `end` is `length` or more, but for round-off.
    bool lasts(double start, double end, double length) const {
        return edges_.reached(end - start, length);
    }
    double time() const { return first_time_ + sample_ * dt_; }

    episode_rules rules_;
    simulate::edge_rule edges_;
    double first_time_;
    double last_time_;
    double dt_;

    std::deque<simulate::sample_note> notes_;
    double sample_ = 0;
    double outer_ = 0;
    double inner_ = 0;
    /// The inner signal's change over the last step, and the sign of its last change at all.
    double slope_ = 0;
    bool climbing_ = false;

    // What went on before the window is unknown, so the finder starts inside an episode that it
    // will not keep. An episode stays open below the threshold until `min_gap` has passed.
    bool above_ = false;
    bool open_ = true;
    bool whole_ = false;
    episode current_;
    std::vector<timed_value> outline_;
    std::size_t outline_at_end_ = 0;

    std::vector<episode> episodes_;
};

}  // namespace neurosweep::measure
