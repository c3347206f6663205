#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include <neurosweep/error.hpp>
#include <neurosweep/results.hpp>

namespace neurosweep {

struct sweep_options {
    /// Changes to the experiment, each as `--set` takes it: "time.duration=500".
    std::vector<std::string> overrides;
    /// Whether to print progress on standard error. Warnings are always printed.
    bool show_progress = false;
};

/// Runs an experiment file into a store, or continues it, as `neurosweep run` does. Under an MPI
/// launcher every rank must make the call, and the ranks share the work. A task that fails is
/// counted in the results and throws nothing. Throws input_error and machine_error.
NEUROSWEEP_API sweep_results run_sweep(const std::filesystem::path& experiment,
                                       const std::filesystem::path& store,
                                       const sweep_options& options = {});

}  // namespace neurosweep
