#include "compute/compute.hpp"

#include "compute/block.hpp"

namespace neurosweep::compute {

void compile(const experiment::plan& plan, bool every_isa) {
    if (plan.measures().needs_simulation()) plan.subject().compile(plan.settings(0), every_isa);
}

bool run_chains(const experiment::plan& plan, std::span<const results::task_id> chains,
                const std::function<void(std::vector<results::record>)>& deliver,
                const std::function<bool()>& proceed) {
    const starter start(plan);
    const results::task_id length = plan.chains().length;
    const std::function<bool(double)> ask = [&](double /*share*/) { return proceed(); };
    return for_each_block(plan, chains, [&](std::span<const results::task_id> together) {
        std::vector<chain_state> states(together.size());
        for (results::task_id link = 0; link < length; ++link) {
            if (!proceed()) return false;
            auto records = block(plan, start, together, link, states).run(ask);
            if (!records) return false;
            deliver(std::move(*records));
        }
        return true;
    });
}

}  // namespace neurosweep::compute
