#pragma once

#include "simulation/engine/delays.hpp"

namespace neurosweep::engine {

/// Finds a block's events inside their steps, and applies them, lane by lane.
template <typename Real>
class events {
public:
    events(block<Real>& model, delays<Real>& delayed)
        : model_(model),
          delays_(delayed),
          list_(model.system.events),
          before_(list_.size()),
          after_(list_.size()),
          trial_(list_.size()),
          due_(list_.size()) {
        std::size_t most = 0;
        for (const auto& event : list_) most = larger(most, event.assignments.size());
        assigned_.resize(most);
        if (any()) state_.resize(model.size());
    }

    bool any() const { return !list_.empty(); }

    /// Fires the events whose condition is exactly 0 at the start.
    void begin(const row<double>& time, rows<Real>& state) {
        evaluate(time, state.data(), model_.alive, before_);
        after_ = before_;
        if (mark_due(model_.alive, true) != 0) fire(time, state);
    }

    /// Ends each lane of `part` at its first event. Returns the lanes that have one for fire().
    lane_set locate(segment<Real>& part) {
        evaluate(part.end, part.last, part.moved, after_);
        lane_set found = mark_due(part.moved, true);
        if (found != 0) {
            for_each_in(found, [&](std::size_t lane) { cut_at_first(part, lane); });
            evaluate(part.end, part.last, part.moved, after_);
            found = mark_due(part.moved, true);
        }
        accept(part.moved);
        return found;
    }

    /// Returns the lanes in which a jump of the state has set off an event for fire().
    lane_set notice_jump(const row<double>& time, const rows<Real>& state, lane_set jumped) {
        evaluate(time, state.data(), jumped, after_);
        const lane_set found = mark_due(jumped, false);
        accept(jumped);
        return found;
    }

    /// Applies the events that are due, in the model's order, then those that they set off.
    void fire(const row<double>& time, rows<Real>& state) {
        for (int round = 0;; ++round) {
            lane_set fired = 0;
            for (std::size_t e = 0; e < list_.size(); ++e) {
                if (due_[e] != 0) assign(e, time, state);
                fired |= due_[e];
            }
            if (fired == 0) return;
            if (round == most_in_a_row) return fail_endless(fired, time);
            notice_jump(time, state, fired);
            // A reset onto a boundary, from the hair beyond it where an event was located, is
            // no crossing.
            for (std::size_t e = 0; e < list_.size(); ++e) {
                if (due_[e] != 0) due_[e] &= ~at_zero(before_[e]);
            }
        }
    }

    void fail_endless(lane_set stuck, const row<double>& time) {
        for_each_in(stuck, [&](std::size_t lane) {
            model_.fail(lane, "events fire without end", time.lane[lane]);
        });
    }

    /// At one time, or within one fixed step.
    static constexpr int most_in_a_row = 1000;

private:
    static lane_set at_zero(const row<Real>& values) {
        return lanes_where<Real>([&](std::size_t i) { return values.lane[i] == 0; });
    }

    void evaluate(const row<double>& time, const row<Real>* state, lane_set wanted,
                  rows<Real>& out) {
        delays_.prepare_outside_rates(time, state, wanted);
        model_.call(model_.code.conditions, state, out.data());
    }

    void accept(lane_set changed) {
        if ((model_.alive & ~changed) == 0) return std::swap(before_, after_);
        copy_where(changed, before_, after_);
    }

    lane_set mark_due(lane_set among, bool with_zeros) {
        lane_set found = 0;
        for (std::size_t e = 0; e < list_.size(); ++e) {
            if (list_[e].direction != 0) {
                due_[e] = among & crossing(before_[e], after_[e], Real{0}, list_[e].direction > 0);
            } else {
                due_[e] = with_zeros ? among & at_zero(after_[e]) : 0;
            }
            found |= due_[e];
        }
        return found;
    }

    void cut_at_first(segment<Real>& part, std::size_t lane) {
        curves_.clear();
        for (std::size_t v = 0; v < state_.size(); ++v) curves_.push_back(part.curve_of(v, lane));
        row<double> time = part.start;
        Real first = 1;
        for (std::size_t e = 0; e < list_.size(); ++e) {
            if ((due_[e] & only(lane)) == 0 || list_[e].direction == 0) continue;
            const auto condition = [&](Real share) {
                for (std::size_t v = 0; v < state_.size(); ++v) {
                    state_[v].lane[lane] = curves_[v](share);
                }
                time.lane[lane] = part.time_at(lane, share);
                evaluate(time, state_.data(), only(lane), trial_);
                return trial_[e].lane[lane];
            };
            const Real at_first = first == 1 ? after_[e].lane[lane] : condition(first);
            if (list_[e].direction > 0 ? at_first >= 0 : at_first <= 0) {
                first = find_crossing(condition, Real{0}, before_[e].lane[lane], first, at_first);
            }
        }
        if (first < 1) part.cut(state_.size(), lane, first);
    }

    void assign(std::size_t e, const row<double>& time, rows<Real>& state) {
        model_.randoms.begin_event(due_[e]);
        delays_.prepare_outside_rates(time, state.data(), due_[e]);
        model_.call_assignments(e, state.data(), assigned_.data());
        for (std::size_t a = 0; a < list_[e].assignments.size(); ++a) {
            copy_where(due_[e], state[list_[e].assignments[a].first], assigned_[a]);
        }
    }

    block<Real>& model_;
    delays<Real>& delays_;
    const std::vector<model::event>& list_;
    // The conditions, a row for each event.
    rows<Real> before_;
    rows<Real> after_;
    rows<Real> trial_;
    std::vector<lane_set> due_;
    rows<Real> assigned_;
    rows<Real> state_;
    std::vector<curve<Real>> curves_;
};

}  // namespace neurosweep::engine
