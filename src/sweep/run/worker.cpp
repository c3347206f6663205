#include "sweep/run/worker.hpp"

#include <algorithm>
#include <thread>
#include <utility>

#include "store/file/lock.hpp"

namespace neurosweep::run {
namespace {

/// A worker holds a second batch, so it need not hear of the next one at once.
constexpr std::chrono::milliseconds longest_worker_sleep(20);

/// What all ranks together may send the master in checkpoints, until they are told to stop.
constexpr double checkpoint_bytes_per_second = 50e6;

void work_on(post& mail, const order::begin& greeting) {
    // These outlive the handler: unwinding would close the store, which waits for every rank.
    std::unique_ptr<experiment::plan> plan;
    std::optional<worker> self;
    try {
        plan = experiment::restore(greeting.recipe);
        self.emplace(mail, *plan, greeting);
        for (backoff sleep(longest_worker_sleep); !self->ended();) {
            if (self->step() || mail.ranks().sending() || mail.ranks().receiving()) sleep.reset();
            if (!self->ended()) self->wait(sleep.next());
        }
    } catch (const std::exception&) {
        mail.abandon(fault::current());
    }
}

}  // namespace

worker::worker(post& mail, const experiment::plan& plan, const order::begin& greeting)
    : mail_(mail),
      plan_(plan),
      store_(greeting.store),
      heartbeat_seconds_(greeting.heartbeat_seconds),
      executor_(plan) {
    tell(reply::ready{});
}

bool worker::step() {
    bool busy = false;
    while (!ended_) {
        auto message = mail_.next_order();
        if (!message) break;
        obey(*message);
        busy = true;
    }
    if (ended_) return true;

    // Asked first: a thread that is idle now can add nothing to what is taken below.
    const bool idle = executor_.idle();
    for (reply::any& news : executor_.take_news()) {
        tell(std::move(news));
        busy = true;
    }
    busy = pass_on_results() || busy;
    if (owes_idle_ && idle && !ungranted_ && executor_.result_bytes() == 0 &&
        checkpoints_.empty() && !executor_.has_checkpoints()) {
        tell(reply::idle{});
        owes_idle_ = false;
        busy = true;
    }
    if (caught_signal() != 0 && !std::exchange(told_signal_, true)) {
        tell(reply::signalled{caught_signal()});
    }
    if (silence_.seconds() > heartbeat_seconds_) tell(reply::alive{});
    return busy;
}

void worker::obey(order::any& message) {
    if (auto* batch = std::get_if<order::assign>(&message)) {
        executor_.add(std::move(*batch));
    } else if (const auto* granted = std::get_if<order::grant>(&message)) {
        store::result_table results = std::exchange(ungranted_, std::nullopt).value();
        if (granted->starts) {
            write(results, *granted->starts);
        } else if (!shared_ && !results.empty()) {
            deliver(std::move(results));
        }
    } else if (const auto* seen = std::get_if<order::inspect>(&message)) {
        tell(reply::ready{store::obstacle_to_sharing(store_, seen->fingerprint, seen->any_cache)});
    } else if (const auto* opening = std::get_if<order::open_store>(&message)) {
        shared_ = opening->shared;
        if (!shared_) return;
        lock_share_ = store::lock::share(store_);
        writer_ = std::make_unique<store::writer>(store_, plan_.layout(), &mail_.ranks());
    } else if (std::holds_alternative<order::close_store>(message)) {
        tell(reply::closing{});
        writer_->close();
        writer_.reset();
    } else if (std::holds_alternative<order::wind_up>(message)) {
        executor_.cancel();
        owes_idle_ = true;
    } else {
        ended_ = true;
    }
}

bool worker::pass_on_results() {
    if (ungranted_ || (shared_ && !writer_)) return false;
    if (!checkpoints_.empty()) {
        tell(reply::reached{std::exchange(checkpoints_, {})});
        return true;
    }
    if (!owes_idle_ && !pace_.due() && executor_.result_bytes() < executor::full_bytes) {
        return false;
    }
    collect_checkpoints();
    if (executor_.result_bytes() == 0) {
        // Links that the store has already give checkpoints but no results.
        if (!checkpoints_.empty()) pace_.committed(0);
        return !checkpoints_.empty();
    }

    store::result_table results = executor_.take_results();
    store::pool_sizes needs = results.pool_needs();
    if (!shared_) {
        deliver(std::move(results));
    } else if (std::all_of(needs.begin(), needs.end(), [](auto need) { return need == 0; })) {
        write(results, needs);
    } else {
        tell(reply::reserve{std::move(needs), results.tasks.size()});
        ungranted_ = std::move(results);
    }
    return true;
}

void worker::collect_checkpoints() {
    if (!owes_idle_ && since_checkpoints_.seconds() < checkpoint_gap_seconds_) return;
    checkpoints_ = executor_.take_checkpoints();
    std::size_t bytes = 0;
    for (const store::checkpoint& each : checkpoints_) bytes += each.state.size() * sizeof(double);
    checkpoint_gap_seconds_ =
        static_cast<double>(bytes) * mail_.ranks().size() / checkpoint_bytes_per_second;
    since_checkpoints_.restart();
}

void worker::deliver(store::result_table results) {
    tell(reply::deliver{std::move(results)});
    ungranted_.emplace();
    pace_.committed(0);
}

void worker::write(const store::result_table& results, const store::pool_sizes& starts) {
    try {
        writer_->write_values(results, starts);
        const stopwatch syncing;
        writer_->sync();
        pace_.committed(syncing.seconds());
    } catch (const std::exception&) {
        return tell(fault::current());
    }
    tell(reply::written{results.status_runs()});
}

void worker::tell(reply::any message) {
    mail_.send(std::move(message));
    silence_.restart();
}

order::farewell serve(post& mail) {
    for (backoff sleep(longest_worker_sleep);;) {
        auto message = mail.next_order();
        if (mail.ranks().receiving()) sleep.reset();
        if (!message) {
            std::this_thread::sleep_for(sleep.next());
        } else if (auto* last = std::get_if<order::farewell>(&*message)) {
            return std::move(*last);
        } else {
            work_on(mail, std::get<order::begin>(*message));
        }
    }
}

}  // namespace neurosweep::run
