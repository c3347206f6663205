#include "sweep/run/run.hpp"
#include "analysis/report/validate.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdio>
#include <thread>

#include <neurosweep/error.hpp>

#include "base/comm/launch.hpp"
#include "base/util/format.hpp"
#include "frontend/cli/command.hpp"
#include "sweep/run/spawn.hpp"
#include "sweep/run/stop.hpp"

namespace neurosweep::cli {
namespace {

struct run_options {
    run::request request;
    std::string time_limit;
    std::string ranks;
};

/// The ranks that this process must start; 1 if it is itself the run, or one of its ranks.
int ranks_to_spawn(const std::string& option) {
    if (option.empty()) {
        comm::check_launch();
        return 1;
    }
    const int ranks = run::parse_rank_count(option);
    if (!comm::launched()) {
        if (ranks > 1) comm::check_launch();
        return ranks;
    }
    // The ranks that -j starts are given the same command line.
    if (option == "all" || comm::launched_size().value_or(ranks) == ranks) return 1;
    throw input_error(
        fmt::format("-j {} starts ranks itself, but a launcher has already started {}; leave out "
                    "one of the two",
                    ranks, comm::launched_size().value_or(0)));
}

exit_code run_spawned(int ranks, const run::request& request) {
    // Mistakes are found here, before a launcher's start-up time is spent on them.
    run::prepare(request, report::validate);
    const int code = run::spawn_ranks(ranks, {command_line().begin() + 1, command_line().end()});
    for (const exit_code known : {exit_code::done, exit_code::fault, exit_code::bad_input,
                                  exit_code::failed_tasks, exit_code::stopped}) {
        if (code == static_cast<int>(known)) return known;
    }
    // The signal came before the ranks could catch it, and so before they had done anything.
    if (run::caught_signal() != 0) {
        std::fputs("Stopped while the ranks were starting.\n", stderr);
        return exit_code::stopped;
    }
    throw machine_error(fmt::format(
        "a rank died ({}); finished results are safe, so run the same command again to continue",
        code > 128 ? fmt::format("signal {}", code - 128) : fmt::format("exit code {}", code)));
}

exit_code run_here(const run::request& request) {
    const std::vector<run::outcome> outcomes = run::run_experiments(request, report::validate);
    const auto any = [&](auto test) { return std::any_of(outcomes.begin(), outcomes.end(), test); };
    if (any([](const run::outcome& each) { return each.stopped; })) return exit_code::stopped;
    const bool failed = any([](const run::outcome& each) { return each.tasks.failed > 0; });
    return failed ? exit_code::failed_tasks : exit_code::done;
}

/// Every rank meets the same error, and one prints it.
[[noreturn]] void rethrow_once(exit_code code) {
    if (comm::speaks()) throw;
    // A launcher kills the others when one exits, which must not come before the message.
    std::this_thread::sleep_for(std::chrono::milliseconds(300));
    throw quiet_exit{code};
}

exit_code run_with(run_options& options) {
    run::catch_stop_signals();
    try {
        if (!options.time_limit.empty()) {
            options.request.time_limit_seconds =
                base::parse_duration(options.time_limit, "--time-limit");
        }
        const int ranks = ranks_to_spawn(options.ranks);
        return ranks > 1 ? run_spawned(ranks, options.request) : run_here(options.request);
    } catch (const input_error&) {
        rethrow_once(exit_code::bad_input);
    } catch (const machine_error&) {
        rethrow_once(exit_code::fault);
    }
}

}  // namespace

action run_command(arguments& args) {
    const auto options = std::make_shared<run_options>();
    run::request& request = options->request;
    args.add("EXPERIMENT", request.experiments, "Experiment files, or folders of them");
    args.add("-o,--output", request.output,
             "The store (NAME.h5), or a folder for the stores; default: results");
    args.add("--set", request.overrides, "Change a value of the experiment: time.duration=500");
    args.add("-j,--ranks", options->ranks, "Start this many ranks, or `all` for one per core");
    args.add("--time-limit", options->time_limit,
             "Stop cleanly after this long: 90s, 45m, 7:30:00, 1-12");
    args.add("--retry-failed", request.retry_failed, "Compute the failed tasks again");
    args.add("--master-writes", request.master_writes,
             "Let rank 0 alone write the store, as it does on NFS");
    return [options] { return run_with(*options); };
}

}  // namespace neurosweep::cli
