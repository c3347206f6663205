#include "sweep/run/worker.hpp"

#include <algorithm>
#include <thread>
#include <utility>

#include "store/file/lock.hpp"

namespace neurosweep::run {
namespace {

/// A worker holds a second batch, so it need not hear of the next one at once.
constexpr std::chrono::milliseconds longest_worker_sleep(20);

std::optional<std::string> obstacle_here(const order::begin& greeting) {
    if (!greeting.fingerprint) return std::nullopt;
    if (store::fingerprint_of(greeting.store) != greeting.fingerprint) {
        return "not every node can reach it";
    }
    return store::obstacle_to_sharing(greeting.store);
}

void work_on(post& mail, const order::begin& greeting) {
    // These outlive the handler: unwinding would close the store, which waits for every rank.
    std::unique_ptr<experiment::plan> plan;
    std::optional<worker> self;
    try {
        plan = experiment::restore(greeting.recipe);
        self.emplace(mail, *plan, greeting);
        for (backoff sleep(longest_worker_sleep); !self->ended();) {
            if (self->step() || mail.ranks().sending()) sleep.reset();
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
    if (greeting.fingerprint) lock_share_ = store::lock::share(store_);
    tell(reply::ready{obstacle_here(greeting)});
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
    if (owes_idle_ && idle && !ungranted_ && executor_.result_bytes() == 0) {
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
        if (granted->starts) write(ungranted_.value(), *granted->starts);
        ungranted_.reset();
    } else if (const auto* started = std::get_if<order::start>(&message)) {
        shared_ = started->shared;
    } else if (std::holds_alternative<order::open_store>(message)) {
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
    const std::size_t bytes = executor_.result_bytes();
    if (bytes == 0 || ungranted_ || (shared_ && !writer_)) return false;
    if (!owes_idle_ && !pace_.due() && bytes < executor::full_bytes) return false;

    store::block results = executor_.take_results();
    store::pool_sizes needs = results.pool_needs();
    if (!shared_) {
        tell(reply::deliver{std::move(results)});
        ungranted_.emplace();
        pace_.committed(0);
    } else if (std::all_of(needs.begin(), needs.end(), [](auto need) { return need == 0; })) {
        write(results, needs);
    } else {
        tell(reply::reserve{std::move(needs), results.tasks.size()});
        ungranted_ = std::move(results);
    }
    return true;
}

void worker::write(const store::block& results, const store::pool_sizes& starts) {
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
