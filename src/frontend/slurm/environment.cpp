#include "frontend/slurm/environment.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <string_view>

#include "base/util/environment.hpp"

namespace neurosweep::slurm {
namespace {

constexpr std::array job_prefixes{"SLURM_", "SRUN_", "PMI_", "PMIX_", "PALS_"};
/// These are settings of the site or the user, and say nothing about a job.
constexpr std::array setting_prefixes{"SLURM_CONF", "SLURM_CLUSTERS", "SLURM_JWT", "SLURM_HINT",
                                      "PMIX_MCA_"};

}  // namespace

std::vector<std::string> enclosing_job_variables() {
    if (std::getenv("SLURM_JOB_ID") == nullptr && std::getenv("SLURM_STEP_ID") == nullptr) {
        return {};
    }
    std::vector<std::string> names = base::environment_names();
    std::erase_if(names, [](const std::string& name) {
        const auto begins = [&](std::string_view prefix) { return name.starts_with(prefix); };
        return std::none_of(job_prefixes.begin(), job_prefixes.end(), begins) ||
               std::any_of(setting_prefixes.begin(), setting_prefixes.end(), begins);
    });
    return names;
}

}  // namespace neurosweep::slurm
