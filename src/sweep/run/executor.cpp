#include "sweep/run/executor.hpp"

#include <algorithm>
#include <utility>

#include "simulation/simulate/snapshot.hpp"
#include "sweep/run/stop.hpp"

namespace neurosweep::run {

executor::executor(const experiment::plan& plan)
    : plan_(plan), no_results_(plan.layout()), results_(no_results_), thread_([this] { work(); }) {}

executor::~executor() {
    cancel();
    thread_.join();
}

void executor::add(order::assign batch) {
    const std::lock_guard lock(mutex_);
    batches_.push_back(std::move(batch));
    for_thread_.notify_one();
}

void executor::cancel() {
    const std::lock_guard lock(mutex_);
    cancelled_ = true;
    for_thread_.notify_one();
}

bool executor::idle() const {
    const std::lock_guard lock(mutex_);
    return !computing_ && (cancelled_ || batches_.empty());
}

std::vector<reply::any> executor::take_news() {
    const std::lock_guard lock(mutex_);
    return std::exchange(news_, {});
}

std::size_t executor::result_bytes() const {
    const std::lock_guard lock(mutex_);
    return results_.bytes();
}

store::result_table executor::take_results() {
    std::unique_lock lock(mutex_);
    store::result_table taken = std::exchange(results_, no_results_);
    for_thread_.notify_one();
    lock.unlock();
    taken.sort_by_task();
    taken.seal();
    return taken;
}

bool executor::has_checkpoints() const {
    const std::lock_guard lock(mutex_);
    return !positions_.empty();
}

std::vector<store::checkpoint> executor::take_checkpoints() {
    std::unique_lock lock(mutex_);
    const auto positions = std::exchange(positions_, {});
    for (const auto& [chain, at] : positions) {
        if (at.link > 0) checkpointed_.insert(chain);
    }
    lock.unlock();
    std::vector<store::checkpoint> taken;
    taken.reserve(positions.size());
    for (const auto& [chain, at] : positions) {
        taken.push_back({chain, at.link, at.state ? flatten(*at.state) : std::vector<double>()});
    }
    return taken;
}

compute::continuation executor::continuation_of(const order::assign& batch) {
    compute::continuation resume;
    for (const store::checkpoint& saved : batch.checkpoints) {
        compute::chain_position at{saved.chain, saved.link};
        if (!saved.state.empty()) {
            auto state = simulate::unflatten(saved.state);
            if (!state) continue;
            at.state = std::make_shared<const simulate::snapshot>(std::move(*state));
        }
        resume.from.push_back(std::move(at));
        const std::lock_guard lock(mutex_);
        checkpointed_.insert(saved.chain);
    }
    resume.reached = [this](std::vector<compute::chain_position> positions) {
        const results::task_id length = plan_.chains().length;
        const std::lock_guard lock(mutex_);
        for (compute::chain_position& at : positions) {
            if (at.link < length) {
                positions_[at.chain] = std::move(at);
            } else if (checkpointed_.erase(at.chain) > 0) {
                positions_[at.chain] = {.chain = at.chain};
            } else {
                positions_.erase(at.chain);
            }
        }
    };
    return resume;
}

void executor::wait(std::chrono::microseconds longest) {
    std::unique_lock lock(mutex_);
    for_main_.wait_for(lock, longest, [this] { return woken_; });
    woken_ = false;
}

void executor::wake_main_thread() {
    woken_ = true;
    for_main_.notify_one();
}

void executor::work() {
    std::unique_lock lock(mutex_);
    for (;;) {
        for_thread_.wait(lock, [this] { return cancelled_ || !batches_.empty(); });
        if (cancelled_) return;
        const order::assign batch = std::move(batches_.front());
        batches_.pop_front();
        computing_ = true;
        lock.unlock();
        try {
            compute(batch);
            lock.lock();
        } catch (const std::exception&) {
            lock.lock();
            news_.emplace_back(fault::current());
            cancelled_ = true;
        }
        computing_ = false;
        wake_main_thread();
    }
}

void executor::compute(const order::assign& batch) {
    const stopwatch elapsed;
    double waited_seconds = 0;
    const auto computing_seconds = [&] { return elapsed.seconds() - waited_seconds; };
    results::task_id tasks = 0;
    const auto undone = compute::run_chains(
        plan_, schedule::chains_of(batch.chains),
        [&](std::vector<results::record> records) {
            std::erase_if(records, [&](const results::record& each) {
                return std::binary_search(batch.settled.begin(), batch.settled.end(), each.task);
            });
            tasks += records.size();
            waited_seconds += keep(records);
        },
        [this] { return !cancelled_; },
        [&] { return computing_seconds() > batch.patience_seconds; }, continuation_of(batch));
    if (!undone) return;
    const std::lock_guard lock(mutex_);
    news_.emplace_back(reply::finished{computing_seconds(), tasks, schedule::batch_of(*undone)});
}

double executor::keep(const std::vector<results::record>& records) {
    std::unique_lock lock(mutex_);
    for (const results::record& each : records) results_.append(each);
    if (results_.bytes() < full_bytes) return 0;

    // A disk that is slower than the model must not fill the memory.
    wake_main_thread();
    const stopwatch waiting;
    for_thread_.wait(lock, [this] { return cancelled_ || results_.bytes() < 2 * full_bytes; });
    return waiting.seconds();
}

}  // namespace neurosweep::run
