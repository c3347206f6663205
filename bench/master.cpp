// The real master, with real messages and a real store, against workers that answer at once.
// Usage: mpirun -np 66 bench_master FOLDER. With so many ranks, the master computes nothing itself.

#include <fmt/format.h>

#include <cstdio>
#include <ctime>
#include <fstream>
#include <thread>

#include "sweep/run/protocol.hpp"
#include "sweep/run/stop.hpp"

namespace {

using namespace neurosweep;

constexpr const char* experiment_text = R"({
  "model": "lif", "trials": 4000, "grid": {"i_ext": {"from": 0, "to": 1, "count": 4000}},
  "measure": {"v": {"kind": "final", "of": "v"}}
})";

/// Says that every batch took long, so that each is one block, and has each marked in the store.
void answer(run::post& mail, const run::order::assign& batch) {
    run::reply::written marks;
    for (const auto& [first, count] : batch.chains) {
        marks.runs.push_back({first, count, results::status::done});
    }
    mail.send(run::reply::finished{.seconds = 10, .tasks = schedule::chain_count(batch.chains)});
    mail.send(std::move(marks));
    // A run that finished would find that no values were written, and start again.
    if (batch.chains.front().first > 15'000'000) mail.send(run::reply::signalled{SIGUSR1});
}

void pretend_to_work(run::post& mail) {
    for (;;) {
        const auto order = mail.next_order();
        if (!order) {
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
        } else if (const auto* batch = std::get_if<run::order::assign>(&*order)) {
            answer(mail, *batch);
        } else if (std::holds_alternative<run::order::begin>(*order)) {
            mail.send(run::reply::ready{});
        } else if (std::holds_alternative<run::order::wind_up>(*order)) {
            mail.send(run::reply::idle{});
        } else if (std::holds_alternative<run::order::farewell>(*order)) {
            return;
        }
    }
}

void time_master(const std::filesystem::path& folder, int workers) {
    const run::request wanted{.experiments = {folder / "master.json"},
                              .output = folder / "master.h5",
                              .writers = run::write_mode::master,
                              .quiet = true};
    std::ofstream(wanted.experiments.front()) << experiment_text;
    const run::stopwatch wall;
    const std::clock_t start = std::clock();
    const auto no_check = [](const experiment::plan&) { return std::vector<std::string>(); };
    const auto batches =
        static_cast<double>(run::run_experiments(wanted, no_check).front().computed) / 32;
    const double cpu_seconds = static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
    fmt::print(
        "The master spends {:.1f} us of CPU time on a batch. Sharing the cores with its {} "
        "workers, it served {:.0f} batches a second.\n",
        1e6 * cpu_seconds / batches, workers, batches / wall.seconds());
}

}  // namespace

int main(int count, char** words) try {
    comm::world& ranks = comm::world::join();
    if (count != 2 || ranks.size() < 66) {
        std::fputs("usage: mpirun -np 66 bench_master FOLDER\n", stderr);
        return 2;
    }
    run::post mail(ranks, {});
    if (ranks.rank() == 0) {
        time_master(words[1], ranks.size() - 1);
    } else {
        pretend_to_work(mail);
    }
    return 0;
} catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
