#pragma once

#include <string>
#include <vector>

#include "frontend/slurm/resources.hpp"
#include "frontend/slurm/script.hpp"
#include "sweep/run/run.hpp"

namespace neurosweep::slurm {

/// What `neurosweep submit` is given. An empty text leaves the choice to SLURM or the job script.
struct job_request {
    run::request work;
    /// In place of work.experiments: all shipped experiments but the searches.
    bool shipped = false;
    wishes fixed;
    std::string partition;
    std::string account;
    std::string launcher;
    std::vector<std::string> modules;
    std::vector<std::string> sbatch_options;
};

struct job {
    slurm::script script;
    results::task_id tasks = 0;  ///< That are still to be computed.
    compute::estimate cost;      ///< Of those tasks.
    resources asked;
    std::vector<std::filesystem::path> stores;
    std::filesystem::path report;  ///< Empty if there is nothing to draw.
    std::vector<std::string> warnings;
};

/// Makes every check that the run would make, so that no mistake waits in the queue. It also
/// compiles the models, since compute nodes may lack a compiler. Throws input_error.
job plan_job(job_request wanted);

}  // namespace neurosweep::slurm
