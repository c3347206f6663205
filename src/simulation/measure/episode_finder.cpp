#include "simulation/measure/episode_finder.hpp"

#include <algorithm>

namespace neurosweep::measure {

episode_finder::episode_finder(const episode_rules& rules, double first_time, double dt)
    : rules_(rules), first_time_(first_time), dt_(dt), current_{first_time, first_time} {}

void episode_finder::consume(std::span<const double> samples) {
    const std::size_t stride = rules_.inner ? 2 : 1;
    for (std::size_t i = 0; i < samples.size(); i += stride) {
        const double outer = samples[i];
        const double inner = rules_.inner ? samples[i + 1] : 0;
        if (sample_ == 0) {
            above_ = outer > rules_.threshold;
        } else if (open_ || outer > rules_.threshold) {
            advance(outer, inner);
        }
        slope_ = inner - inner_;
        if (slope_ != 0) climbing_ = slope_ > 0;
        outer_ = outer;
        inner_ = inner;
        sample_ += 1;
    }
}

void episode_finder::advance(double outer, double inner) {
    const double slope = inner - inner_;
    if (open_ && whole_ && slope != 0 && (slope > 0) != climbing_) {
        // The vertex of the parabola through the last three samples.
        const double shift = 0.5 * (slope_ + slope) / (slope_ - slope);
        outline_.push_back({time() + (shift - 1) * dt_, inner_ + 0.25 * (slope_ + slope) * shift});
    }
    if ((outer > rules_.threshold) != above_) cross(outer, inner);
    if (above_) {
        current_.peak = std::max(current_.peak, outer);
    } else if (time() - current_.end >= rules_.min_gap) {
        close();
    }
}

void episode_finder::cross(double outer, double inner) {
    const double share = (rules_.threshold - outer_) / (outer - outer_);
    const timed_value at{time() + (share - 1) * dt_, inner_ + share * (inner - inner_)};
    above_ = !above_;
    if (!above_) {
        current_.end = at.time;
        outline_.push_back(at);
        outline_at_end_ = outline_.size();
        return;
    }
    if (open_ && at.time - current_.end >= rules_.min_gap) close();
    if (open_) return;
    open_ = whole_ = true;
    current_ = {at.time, at.time, outer};
    outline_.assign(1, at);
}

void episode_finder::close() {
    open_ = false;
    if (!whole_ || current_.end - current_.start < rules_.min_length) return;
    if (rules_.inner) {
        current_.inner =
            describe_oscillation(std::span(outline_).first(outline_at_end_), *rules_.inner);
    }
    episodes_.push_back(current_);
}

}  // namespace neurosweep::measure
