#include "sweep/run/run.hpp"

#include <thread>

#include "store/file/open.hpp"
#include "sweep/compute/compute.hpp"
#include "sweep/run/master.hpp"
#include "sweep/run/paths.hpp"
#include "sweep/run/summary.hpp"
#include "sweep/run/worker.hpp"

namespace neurosweep::run {
namespace {

/// Rank 0's way through the experiments.
class conductor {
public:
    conductor(post& mail, const request& wanted)
        : mail_(mail), wanted_(wanted), stop_(wanted.time_limit_seconds), out_(wanted.quiet) {}

    std::vector<outcome> run_all(const plan_check& check) {
        const std::vector<job> jobs = prepare(wanted_, check);
        std::vector<outcome> outcomes;
        for (const job& work : jobs) {
            const bool skipped = !outcomes.empty() && outcomes.back().stopped;
            outcomes.push_back(skipped ? outcome{work.store, find_progress(work).tasks, 0, true}
                                       : run_one(work));
        }
        if (!jobs.empty()) out_.say(advice_text(jobs, outcomes));
        return outcomes;
    }

private:
    resume_point find_progress(const job& work) const { return {work, wanted_.retry_failed}; }

    outcome run_one(const job& work) {
        const stopwatch elapsed;
        outcome result{.store = work.store};
        bool finished = false;
        {
            // A finished store is not even locked, so it may lie in a folder that is read-only.
            const resume_point found = find_progress(work);
            result.tasks = found.tasks;
            finished = !found.outdated && found.tasks.pending == 0 && found.stored->compact();
        }
        if (!finished) result.stopped = !complete(work, result);
        out_.say(closing_text(work, result, elapsed.seconds(), stop_.cause()));
        return result;
    }

    /// Returns false if it was stopped.
    bool complete(const job& work, outcome& result) {
        if (begun_ && stop_.due()) return false;
        begun_ = true;
        const int ranks = mail_.ranks().size();
        store_keeper keeper(work, stop_, out_);
        for (const std::string& warning : work.warnings) out_.warn(warning);
        if (result.tasks.pending > 0) {
            out_.say(opening_text(work, result.tasks, ranks));
            if (!compile(work)) return false;
        }
        if (!keeper.adopt(wanted_.retry_failed, ranks)) return false;

        const results::task_id pending = keeper.tasks().pending;
        if (pending > 0) lead(mail_, work, keeper, wanted_.master_writes, stop_, out_);
        result.tasks = keeper.tasks();
        result.computed = pending - result.tasks.pending;
        return result.tasks.pending == 0 && keeper.compact();
    }

    /// Before any other rank hears of the model, so that they all find it in the cache.
    bool compile(const job& work) const {
        try {
            compute::compile(*work.plan, false);
        } catch (const std::exception&) {
            // A signal to the process group has killed the compiler too.
            if (caught_signal() == 0) throw;
            return false;
        }
        return true;
    }

    post& mail_;
    const request& wanted_;
    stop_watcher stop_;
    console out_;
    /// The first store is made however early the stop comes, so that `status` has one to read.
    bool begun_ = false;
};

order::farewell conduct(post& mail, const request& wanted, const plan_check& check) {
    order::farewell last;
    try {
        last.outcomes = conductor(mail, wanted).run_all(check);
    } catch (const std::exception&) {
        last.fault = fault::current();
    }
    mail.send_to_others(last);
    return last;
}

}  // namespace

std::vector<job> prepare(const request& wanted, const plan_check& check) {
    const auto files = experiment::find_experiments(wanted.experiments);
    const auto stores = store_paths(files, wanted.output);
    std::vector<job> jobs;
    for (std::size_t i = 0; i < files.size(); ++i) {
        job work{files[i], stores[i], experiment::load(files[i], wanted.overrides)};
        for (const auto& found : {work.plan->warnings(), check(*work.plan)}) {
            work.warnings.insert(work.warnings.end(), found.begin(), found.end());
        }
        const resume_point compatible(work, wanted.retry_failed);
        jobs.push_back(std::move(work));
    }
    return jobs;
}

std::vector<outcome> run_experiments(const request& wanted, const plan_check& check) {
    store::initialise();
    comm::world& ranks = comm::world::join();
    post mail(ranks);
    order::farewell last = ranks.rank() == 0 ? conduct(mail, wanted, check) : serve(mail);
    while (ranks.sending()) std::this_thread::sleep_for(std::chrono::milliseconds(1));
    if (last.fault) last.fault->raise();
    return std::move(last.outcomes);
}

}  // namespace neurosweep::run
