#pragma once

#include <filesystem>
#include <memory>
#include <optional>

#include "base/util/files.hpp"
#include "store/file/writer.hpp"
#include "sweep/run/executor.hpp"
#include "sweep/run/pace.hpp"

namespace neurosweep::run {

/// One rank's part in one experiment: it computes what it is given, and gets the results stored.
class worker {
public:
    /// Answers `greeting`.
    worker(post& mail, const experiment::plan& plan, const order::begin& greeting);

    /// Does whatever can be done without waiting, and says whether there was anything.
    bool step();
    /// Sleeps until this rank's own computing has news, or for `longest`.
    void wait(std::chrono::microseconds longest) { executor_.wait(longest); }
    bool ended() const { return ended_; }

private:
    void obey(order::any& message);
    bool pass_on_results();
    void collect_checkpoints();
    void deliver(store::result_table results);
    void write(const store::result_table& results, const store::pool_sizes& starts);
    void tell(reply::any message);

    post& mail_;
    const experiment::plan& plan_;
    std::filesystem::path store_;
    double heartbeat_seconds_;
    base::descriptor lock_share_;
    executor executor_;

    bool shared_ = false;
    std::unique_ptr<store::writer> writer_;  ///< While the store is shared and open.
    /// Set while a grant is awaited. It holds the results if this rank is to write them.
    std::optional<store::result_table> ungranted_;
    commit_pace pace_;
    /// They go to the master once the results before them are stored.
    std::vector<store::checkpoint> checkpoints_;
    stopwatch since_checkpoints_;
    double checkpoint_gap_seconds_ = 0;
    stopwatch silence_;

    bool told_signal_ = false;
    bool owes_idle_ = false;
    bool ended_ = false;
};

/// The life of every rank but 0: works on each experiment that the master begins.
order::farewell serve(post& mail);

}  // namespace neurosweep::run
