#include "sweep/compute/replay.hpp"

#include "sweep/compute/start.hpp"

namespace neurosweep::compute {

std::optional<results::failure> replay(const experiment::plan& plan, results::task_id task,
                                       const simulate::sample_probe& samples,
                                       simulate::sample_sink& sink) {
    const starter start(plan);
    const experiment::chains order = plan.chains();
    chain_state state;
    for (results::task_id link = 0;; ++link) {
        const results::task_id current = order.task(order.chain_of(task), link);
        const bool last = current == task;
        const simulate::settings run = plan.settings(current);
        simulate::point at = plan.point(current);
        simulate::probes probes;
        if (last) {
            probes.samples = {samples};
            probes.samples[0].whole_run = true;
            at.sinks = {&sink};
        }

        std::optional<results::failure> failure;
        if (auto reason = start.prepare(at, state)) {
            failure = {std::move(*reason), run.start};
        } else if (auto outcomes = plan.subject().run({run, probes, {&at, 1}, !last})) {
            const simulate::outcome& outcome = outcomes->front();
            if (outcome.failure) failure = {outcome.failure->reason, outcome.failure->time};
            state.end = outcome.end;
        }
        if (last) return failure;
        state.broken = failure.has_value();
    }
}

}  // namespace neurosweep::compute
