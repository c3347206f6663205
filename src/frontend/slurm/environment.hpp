#pragma once

#include <string>
#include <vector>

namespace neurosweep::slurm {

/// The names of the environment variables that describe the SLURM job in which this process runs,
/// and its place in that job. A launcher or a new job that inherits them takes them for its own.
std::vector<std::string> enclosing_job_variables();

}  // namespace neurosweep::slurm
