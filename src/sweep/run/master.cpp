#include "sweep/run/master.hpp"

#include <fmt/format.h>

#include <utility>

#include "store/file/place.hpp"
#include "sweep/run/dispatcher.hpp"
#include "sweep/run/watchdog.hpp"
#include "sweep/run/worker.hpp"

namespace neurosweep::run {
namespace {

/// A process that is alone is woken by its own computing, and polls only for signals.
constexpr std::chrono::milliseconds longest_master_sleep(10);
constexpr std::chrono::milliseconds longest_lone_sleep(20);

/// A stream of replies must not keep the master from its other duties.
constexpr int most_replies_at_once = 256;

class master {
public:
    master(post& mail, const sweep& work, store_keeper& keeper, write_mode writers,
           stop_watcher& stop, console& out)
        : mail_(mail),
          work_(work),
          keeper_(keeper),
          stop_(stop),
          out_(out),
          ranks_(mail.ranks().size()),
          dispatcher_(*work.plan, keeper.pending(), ranks_),
          watchdog_(ranks_),
          sleep_(ranks_ > 1 ? longest_master_sleep : longest_lone_sleep),
          writers_(ranks_ > 1 ? writers : write_mode::master) {}

    /// Returns the first fault that the ranks could wind up after. Throws any other.
    std::optional<fault> run() {
        greet();
        surviving([&] {
            keeper_.load_checkpoints(
                [&](const auto& from) { return dispatcher_.can_resume(from); });
        });
        open_store();
        const results::tally& tasks = keeper_.tasks();
        out_.begin_progress(work_.plan->recipe().name, tasks.total - tasks.pending, tasks.total);
        for (int rank = 0; rank < ranks_; ++rank) feed(rank);
        while (!dispatcher_.all_finished() && !ending()) {
            tend();
            out_.progress(computed_);
        }
        out_.end_progress();

        for (int rank = 0; rank < ranks_; ++rank) mail_.send(rank, order::wind_up{});
        while (idle_ < ranks_) tend();
        close_store();
        mail_.send_to_others(order::end{});
        return fault_;
    }

    /// The first commit syncs the values, and the second the status that the first wrote.
    void commit_all() {
        surviving([&] { keeper_.commit(); });
        surviving([&] { keeper_.commit(); });
    }

private:
    /// Results that wait for room in the pools. They are here, or with a worker that will write
    /// them.
    struct claim {
        int rank = 0;
        reply::reserve size;
        std::optional<store::result_table> results;
    };

    bool ending() const { return fault_ || stop_.due(); }

    template <typename Action>
    void surviving(Action&& action) {
        try {
            action();
        } catch (const std::exception&) {
            if (!fault_) fault_ = fault::current();
        }
    }

    void greet() {
        const order::begin greeting{.recipe = work_.plan->recipe(),
                                    .store = store::real_path(work_.store),
                                    .heartbeat_seconds = watchdog_.heartbeat_seconds()};
        mail_.send_to_others(greeting);
        own_worker_.emplace(mail_, *work_.plan, greeting);
        while (ready_ < ranks_) listen();
    }

    /// Asked before every opening, since a node may be slow to learn that the file was replaced.
    bool all_can_write() {
        const auto seen = store::fingerprint_of(work_.store);
        if (!seen) return false;
        ready_ = 0;
        for (int rank = 0; rank < ranks_; ++rank) {
            mail_.send(rank, order::inspect{*seen, writers_ == write_mode::parallel});
        }
        while (ready_ < ranks_) listen();
        if (obstacle_) {
            out_.say(fmt::format("Rank 0 alone writes the store, because {}.", *obstacle_));
        }
        return !obstacle_;
    }

    void open_store() {
        if (writers_ != write_mode::master) {
            if (!all_can_write()) writers_ = write_mode::master;
            mail_.send_to_others(order::open_store{writers_ != write_mode::master});
        }
        if (writers_ == write_mode::master) return surviving([&] { keeper_.open(nullptr); });
        watchdog_.oversee([&] { keeper_.open(&mail_.ranks()); }, mail_.end_job());
    }

    void close_store() {
        if (writers_ != write_mode::master) {
            // A worker's `closing` follows its last `written`, so no status is missed.
            closing_ = 0;
            mail_.send_to_others(order::close_store{});
            while (closing_ < ranks_ - 1) listen();
        }
        commit_all();
        surviving([&] { watchdog_.oversee([&] { keeper_.close(); }, mail_.end_job()); });
    }

    void feed(int rank) {
        while (!ending()) {
            auto batch = dispatcher_.next(rank);
            if (!batch) return;
            batch->checkpoints = keeper_.checkpoints_of(batch->chains);
            mail_.send(rank, std::move(*batch));
        }
    }

    void tend() {
        listen();
        if (!unmet_.empty()) grow_pools();
        if (keeper_.commit_due()) surviving([&] { keeper_.commit(); });
    }

    /// Handles the replies that have come, or sleeps a little if there are none.
    void listen() {
        bool busy = own_worker_->step();
        for (int i = 0; i < most_replies_at_once; ++i) {
            auto arrived = mail_.next_reply();
            if (!arrived) break;
            busy = true;
            watchdog_.heard(arrived->worker);
            std::visit([&](auto& message) { hear(arrived->worker, message); }, arrived->message);
            // Results that wait take memory, so no more are fetched than must be.
            if (!unmet_.empty()) break;
        }
        watchdog_.check(stop_.due());
        if (busy || mail_.ranks().receiving()) sleep_.reset();
        if (!busy) own_worker_->wait(sleep_.next());
    }

    void hear(int, const reply::ready& message) {
        ++ready_;
        if (!obstacle_) obstacle_ = message.obstacle;
    }
    void hear(int rank, const reply::finished& message) {
        computed_ += message.tasks;
        dispatcher_.finish(rank, message);
        feed(rank);
        while (const auto idle = dispatcher_.wake()) feed(*idle);
    }
    void hear(int rank, const reply::reserve& message) { consider({rank, message}); }
    void hear(int rank, reply::deliver& message) {
        reply::reserve size{message.results.pool_needs(), message.results.tasks.size()};
        consider({rank, std::move(size), std::move(message.results)});
    }
    void hear(int, const reply::written& message) {
        surviving([&] { keeper_.mark(message.runs); });
    }
    void hear(int, reply::reached& message) { keeper_.keep(std::move(message.checkpoints)); }
    void hear(int, const reply::signalled& message) { stop_.relay(message.signal); }
    void hear(int, const reply::alive&) {}
    void hear(int, const reply::idle&) { ++idle_; }
    void hear(int, const reply::closing&) { ++closing_; }
    void hear(int, const fault& message) {
        if (!fault_) fault_ = message;
    }

    void consider(claim wanted) {
        // Once one claim waits the store is about to close, and a grant might come too late.
        std::optional<store::pool_sizes> starts;
        if (unmet_.empty() && keeper_.is_open()) {
            // A worker that may no longer write will deliver its results instead.
            if (!wanted.results && writers_ == write_mode::master) {
                return mail_.send(wanted.rank, order::grant{});
            }
            starts = keeper_.reserve(wanted.size.needs);
        }
        if (!starts && (!unmet_.empty() || (can_grow_ && keeper_.is_open()))) {
            return unmet_.push_back(std::move(wanted));
        }

        // Without `starts` the results are dropped, and their tasks stay pending.
        if (starts && wanted.results) surviving([&] { keeper_.write(*wanted.results, *starts); });
        mail_.send(wanted.rank, order::grant{wanted.results ? std::nullopt : starts});
    }

    void grow_pools() {
        close_store();
        reply::reserve sum{.needs = store::pool_sizes(unmet_.front().size.needs.size())};
        for (const claim& each : unmet_) {
            for (std::size_t i = 0; i < sum.needs.size(); ++i) sum.needs[i] += each.size.needs[i];
            sum.tasks += each.size.tasks;
        }
        can_grow_ = false;
        surviving([&] { can_grow_ = keeper_.grow(sum.needs, sum.tasks); });
        open_store();
        for (claim& each : std::exchange(unmet_, {})) consider(std::move(each));
    }

    post& mail_;
    const sweep& work_;
    store_keeper& keeper_;
    stop_watcher& stop_;
    console& out_;
    int ranks_;
    dispatcher dispatcher_;
    watchdog watchdog_;
    backoff sleep_;
    std::optional<worker> own_worker_;

    write_mode writers_;
    std::optional<std::string> obstacle_;
    std::vector<claim> unmet_;
    bool can_grow_ = true;
    std::optional<fault> fault_;
    results::task_id computed_ = 0;
    int ready_ = 0;
    int idle_ = 0;
    int closing_ = 0;
};

}  // namespace

void lead(post& mail, const sweep& work, store_keeper& keeper, write_mode writers,
          stop_watcher& stop, console& out) {
    master self(mail, work, keeper, writers, stop, out);
    std::optional<fault> survived;
    try {
        survived = self.run();
    } catch (const std::exception&) {
        out.end_progress();
        if (keeper.is_open()) self.commit_all();
        mail.abandon(fault::current(), stop.due());
    }
    if (survived) survived->raise();
}

}  // namespace neurosweep::run
