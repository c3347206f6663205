#pragma once

#include "generated/equations.hpp"

namespace neurosweep::generated {

/// Follows a solution, and finds how large an error could change what happens in it and not only
/// when: a graze, a jump that lands beside a threshold, or two changes of one quantity that could
/// swap their order.
class margins {
public:
    margins(const random_model& model, const equations& system) : system_(system) {
        for (node_id i = 0; i < model.nodes.size(); ++i) {
            if (model.nodes[i].kind == op::step) watched_.push_back({i, true});
        }
        for (const measure& m : model.measures) watched_.push_back({m.of.value});
        for (const event& e : model.events) {
            for (const auto& [target, value] : e.assignments) watched_.push_back({value});
        }
    }

    /// The least distance, in value or in time, from a different sequence of events.
    double least = INFINITY;
    /// The shortest time between two changes of a quantity that both fall between the ends of
    /// steps. A longer step may see neither.
    double briefest = INFINITY;

    /// The start of the run or of the window, or the end.
    void see_edge() {
        see_flow();
        for (quantity& q : watched_) {
            if (q.is_guard) note(q.last);
            q.changed = q.ends_step = true;
        }
    }

    /// After a smooth change.
    void see_flow() {
        for (quantity& q : watched_) {
            const double now = value_of(q);
            const double growth = std::abs(now) - std::abs(q.last);
            if (q.is_guard && q.approaching && growth > 1e-13 && now * q.last > 0) note(q.last);
            if (std::abs(growth) > 1e-13) q.approaching = growth < 0;
            q.last = now;
            q.branch = system_.branches[q.node];
        }
    }

    /// After a change in no time, at which fixed steps stop or not.
    void see_jump(bool ends_step) {
        for (quantity& q : watched_) {
            const bool jumped = std::abs(value_of(q) - q.last) > 1e-7;
            if (!jumped && !(q.is_guard && q.branch != system_.branches[q.node])) continue;
            if (jumped && q.is_guard) {
                // A guard that is at 0 has just set off this jump.
                if (std::abs(q.last) > 1e-9) note(q.last);
                note(value_of(q));
            }
            q.last = value_of(q);
            q.branch = system_.branches[q.node];
            q.approaching = false;
            q.changed = true;
            q.ends_step |= jumped && ends_step;
        }
    }

    /// An assignment or a sample reads this node.
    void see_read(node_id node) {
        for (quantity& q : watched_) {
            if (q.node == node && !q.is_guard) q.changed = q.ends_step = true;
        }
    }

    /// Nothing more happens at this time.
    void end_instant(double time) {
        for (quantity& q : watched_) {
            if (!q.changed) continue;
            note(time - q.changed_at);
            if (!q.ends_step && !q.ended_step) briefest = std::min(briefest, time - q.changed_at);
            q.changed_at = time;
            q.ended_step = std::exchange(q.ends_step, false);
            q.changed = false;
        }
    }

private:
    struct quantity {
        node_id node = 0;
        bool is_guard = false;
        double last = 0;
        std::size_t branch = 0;
        bool approaching = false;
        // At this instant.
        bool changed = false;
        bool ends_step = false;
        // At the last instant at which it changed.
        double changed_at = -1;
        bool ended_step = true;
    };

    double value_of(const quantity& q) const {
        return q.is_guard ? system_.guards[q.node] : system_.values[q.node];
    }
    void note(double distance) { least = std::min(least, std::abs(distance)); }

    const equations& system_;
    std::vector<quantity> watched_;
};

}  // namespace neurosweep::generated
