#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <map>
#include <mutex>
#include <set>
#include <thread>
#include <vector>

#include "sweep/compute/compute.hpp"
#include "sweep/run/protocol.hpp"

namespace neurosweep::run {

/// Computes batches on a thread of its own, which touches neither MPI nor HDF5. The rank's main
/// thread thus stays free to answer, to write and to stop, however long a task takes.
class executor {
public:
    /// Results are worth writing once they fill this much.
    static constexpr std::size_t full_bytes = std::size_t{4} << 20;

    explicit executor(const experiment::plan& plan);
    executor(const executor&) = delete;
    executor& operator=(const executor&) = delete;
    ~executor();

    void add(order::assign batch);
    /// Drops the batches that are left. Results so far stay.
    void cancel();
    bool idle() const;

    /// What the master should hear: finished batches in order, or a fault.
    std::vector<reply::any> take_news();

    std::size_t result_bytes() const;
    /// Sorted by task, and sealed.
    store::result_table take_results();

    bool has_checkpoints() const;
    /// How far the chains have come. Results taken after this include all that led there.
    std::vector<store::checkpoint> take_checkpoints();

    /// Sleeps, unless or until there is news or the results have filled up.
    void wait(std::chrono::microseconds longest);

private:
    void work();
    void compute(const order::assign& batch);
    /// Returns the seconds spent waiting for room.
    double keep(const std::vector<results::record>& records);
    compute::continuation continuation_of(const order::assign& batch);
    void wake_main_thread();

    const experiment::plan& plan_;
    const store::result_table no_results_;

    mutable std::mutex mutex_;
    std::condition_variable for_thread_;
    std::condition_variable for_main_;
    std::deque<order::assign> batches_;
    std::vector<reply::any> news_;
    store::result_table results_;
    std::map<results::task_id, compute::chain_position> positions_;
    /// Unfinished chains of which the master has a checkpoint.
    std::set<results::task_id> checkpointed_;
    bool computing_ = false;
    bool woken_ = false;
    std::atomic<bool> cancelled_ = false;

    std::thread thread_;  ///< Last, so that it starts when the rest is ready.
};

}  // namespace neurosweep::run
