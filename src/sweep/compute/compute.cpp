#include "sweep/compute/compute.hpp"

#include <algorithm>
#include <iterator>

#include "sweep/compute/block.hpp"

namespace neurosweep::compute {

void compile(const experiment::plan& plan, bool every_isa) {
    if (plan.measures().needs_simulation()) plan.subject().compile(plan.settings(0), every_isa);
}

std::optional<std::vector<results::task_id>> run_chains(
    const experiment::plan& plan, std::span<const results::task_id> chains,
    const std::function<void(std::vector<results::record>)>& deliver,
    const std::function<bool()>& proceed, const std::function<bool()>& enough) {
    const starter start(plan);
    const results::task_id length = plan.chains().length;
    const std::function<bool(double)> ask = [&](double /*share*/) { return proceed(); };
    const auto run_block = [&](std::span<const results::task_id> together) {
        std::vector<chain_state> states(together.size());
        for (results::task_id link = 0; link < length; ++link) {
            if (!proceed()) return false;
            auto records = block(plan, start, together, link, states).run(ask);
            if (!records) return false;
            deliver(std::move(*records));
        }
        return true;
    };

    std::vector<results::task_id> done;
    bool stopped = false;
    for_each_block(plan, chains, [&](std::span<const results::task_id> together) {
        stopped = !run_block(together);
        done.insert(done.end(), together.begin(), together.end());
        return !stopped && !(enough && enough());
    });
    if (stopped) return std::nullopt;
    std::vector<results::task_id> undone;
    if (done.size() == chains.size()) return undone;
    std::sort(done.begin(), done.end());
    std::set_difference(chains.begin(), chains.end(), done.begin(), done.end(),
                        std::back_inserter(undone));
    return undone;
}

}  // namespace neurosweep::compute
