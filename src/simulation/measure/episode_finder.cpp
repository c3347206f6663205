#include "simulation/measure/episode_finder.hpp"

#include <algorithm>

namespace neurosweep::measure {

episode_finder::episode_finder(const episode_rules& rules, const simulate::settings& run)
    : rules_(rules),
      edges_(run),
      first_time_(run.start + run.transient),
      last_time_(run.start + run.duration),
      dt_(run.dt),
      current_{first_time_, first_time_} {}

void episode_finder::consume(std::span<const double> samples) {
    const std::size_t stride = rules_.inner ? 2 : 1;
    for (std::size_t i = 0; i < samples.size(); i += stride) {
        const double outer = samples[i];
        const double inner = rules_.inner ? samples[i + 1] : 0;
        const std::size_t notes = notes_.empty() ? 0 : notes_to_follow();
        if (sample_ == 0) {
            above_ = outer > rules_.threshold;
        } else if (open_ || outer > rules_.threshold || notes > 0) {
            advance(outer, inner, notes);
        }
        slope_ = inner - inner_;
        if (slope_ != 0) climbing_ = slope_ > 0;
        outer_ = outer;
        inner_ = inner;
        sample_ += 1;
    }
}

void episode_finder::finish() {
    // The inner signal is not known beyond its last sample, so it stays there.
    moment from{time() - dt_, outer_, inner_};
    for (const simulate::sample_note& next : notes_) {
        // What happens on the end itself is outside the window.
        if (edges_.reached(next.time, last_time_)) break;
        const moment to{next.time, next.value, inner_};
        move(from, to, to.time - from.time);
        from = to;
    }
    notes_.clear();
    if (open_ && !above_ && lasts(current_.end, last_time_, rules_.min_gap)) close();
}

/// How many notes lead up to this sample. If the samples tell enough, they are dropped instead.
std::size_t episode_finder::notes_to_follow() {
    using cause = simulate::sample_note::cause;
    std::size_t count = 0;
    int crossings = 0;
    bool jumped = false;
    for (; count < notes_.size() && static_cast<double>(notes_[count].position) <= sample_;
         ++count) {
        crossings += notes_[count].reason == cause::crossing ? 1 : 0;
        jumped |= notes_[count].reason == cause::jump;
    }
    const auto end = notes_.begin() + static_cast<std::ptrdiff_t>(count);
    if (jumped || crossings > 1) {
        return count;
    }
    notes_.erase(notes_.begin(), end);
    return 0;
}

void episode_finder::advance(double outer, double inner, std::size_t notes) {
    const double slope = inner - inner_;
    if (open_ && whole_ && slope != 0 && (slope > 0) != climbing_) {
        // The vertex of the parabola through the last three samples.
        const double shift = 0.5 * (slope_ + slope) / (slope_ - slope);
        outline_.push_back({time() + (shift - 1) * dt_, inner_ + 0.25 * (slope_ + slope) * shift});
    }
    moment from{time() - dt_, outer_, inner_};
    double span = dt_;
    for (; notes > 0; --notes, notes_.pop_front()) {
        const simulate::sample_note& next = notes_.front();
        span = time() - next.time;
        const moment to{next.time, next.value, inner - slope * span / dt_};
        move(from, to, to.time - from.time);
        from = to;
    }
    move(from, {time(), outer, inner}, span);
}

void episode_finder::move(const moment& from, const moment& to, double span) {
    if ((to.outer > rules_.threshold) != above_) cross(from, to, span);
    if (above_) {
        current_.peak = std::max(current_.peak, to.outer);
    } else if (open_ && lasts(current_.end, to.time, rules_.min_gap)) {
        close();
    }
}

void episode_finder::cross(const moment& from, const moment& to, double span) {
    const double fraction = (rules_.threshold - from.outer) / (to.outer - from.outer);
    const timed_value at{to.time + (fraction - 1) * span,
                         from.inner + fraction * (to.inner - from.inner)};
    above_ = !above_;
    if (!above_) {
        current_.end = at.time;
        outline_.push_back(at);
        outline_at_end_ = outline_.size();
        return;
    }
    if (open_ && lasts(current_.end, at.time, rules_.min_gap)) close();
    if (open_) return;
    open_ = whole_ = true;
    current_ = {at.time, at.time, to.outer};
    outline_.assign(1, at);
}

void episode_finder::close() {
    open_ = false;
    if (!whole_ || !lasts(current_.start, current_.end, rules_.min_length)) return;
    if (rules_.inner) {
        current_.inner =
            describe_oscillation(std::span(outline_).first(outline_at_end_), *rules_.inner);
    }
    episodes_.push_back(current_);
}

}  // namespace neurosweep::measure
