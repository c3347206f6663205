#pragma once

// What the master and its workers say to each other. For each experiment:
//
//   begin -> ready; inspect -> ready, and open_store, if workers may write the store themselves;
//   assign -> finished, until no task is left or the run must stop;
//   wind_up -> idle; close_store -> closing; end.
//
// Results travel apart from batches, so that many tiny batches share one write and one sync. A
// worker that writes says reserve -> grant, writes, syncs, and says written. One that does not says
// deliver -> grant. The master alone writes a task's status. To make a pool larger, it has the
// store closed, rewrites it, and has it inspected and opened again, while the workers go on
// computing. Along a carried axis, a worker's checkpoints follow the results that led to them.

#include <deque>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "base/comm/world.hpp"
#include "store/file/caches.hpp"
#include "store/file/checkpoints.hpp"
#include "store/file/result_table.hpp"
#include "sweep/run/run.hpp"
#include "sweep/run/scheduler.hpp"

namespace neurosweep::run {

/// An exception on its way to another rank.
struct fault {
    bool bad_input = false;
    std::string message;

    /// Of the exception being handled.
    static fault current();
    [[noreturn]] void raise() const;
};

namespace order {

struct begin {
    results::recipe recipe;
    std::string store;
    double heartbeat_seconds = 0;
};
/// Asks whether the worker can write the store that the master sees.
struct inspect {
    store::fingerprint fingerprint;
    bool any_cache = false;
};
struct open_store {
    /// Otherwise the worker delivers its results from now on.
    bool shared = false;
};
struct assign {
    schedule::batch chains;
    /// Sorted links of these chains that the store has already. They are run but not written.
    std::vector<results::task_id> settled;
    /// For those of the chains that need not start at their first link, in rising order.
    std::vector<store::checkpoint> checkpoints;
    /// No block is begun after this long, and the rest is given back.
    double patience_seconds = 0;
};
struct grant {
    /// Where to write in each pool; absent if the worker is not to write.
    std::optional<store::pool_sizes> starts;
};
struct wind_up {};
struct close_store {};
struct end {};
/// There are no more experiments.
struct farewell {
    std::vector<sweep_status> statuses;
    std::optional<run::fault> fault;
};

using any =
    std::variant<begin, inspect, open_store, assign, grant, wind_up, close_store, end, farewell>;

}  // namespace order

namespace reply {

struct ready {
    /// Why this rank cannot write the store itself.
    std::optional<std::string> obstacle;
};
struct finished {
    double seconds = 0;
    results::task_id tasks = 0;
    schedule::batch given_back;
};
struct reserve {
    store::pool_sizes needs;
    results::task_id tasks = 0;
};
struct written {
    std::vector<store::status_run> runs;
};
struct deliver {
    store::result_table results;
};
struct reached {
    std::vector<store::checkpoint> checkpoints;
};
struct signalled {
    int signal = 0;
};
struct alive {};
struct idle {};
struct closing {};

using any = std::variant<ready, finished, reserve, written, deliver, reached, signalled, alive,
                         idle, closing, fault>;

}  // namespace reply

/// Carries orders from the master on rank 0 to the workers, and replies back. Rank 0 has a worker
/// too, whose mail never leaves the process. Nothing here blocks.
class post {
public:
    post(comm::world& ranks, std::function<void(const deadlock&)> end_job)
        : ranks_(ranks), end_job_(std::move(end_job)) {}

    comm::world& ranks() const { return ranks_; }
    const std::function<void(const deadlock&)>& end_job() const { return end_job_; }

    void send(int worker, order::any message);
    /// To every rank but 0.
    void send_to_others(const order::any& message);
    std::optional<order::any> next_order();

    void send(reply::any message);
    struct received {
        int worker = 0;
        reply::any message;
    };
    std::optional<received> next_reply();

    /// For a fault after which the ranks cannot agree on what comes next: has the job ended. A
    /// process that is alone throws the fault instead.
    [[noreturn]] void abandon(const fault& cause, bool stopped = false) const;

private:
    comm::world& ranks_;
    std::function<void(const deadlock&)> end_job_;
    std::deque<order::any> own_orders_;
    std::deque<reply::any> own_replies_;
};

}  // namespace neurosweep::run
