#pragma once

#include <filesystem>
#include <string_view>

namespace neurosweep::base {

/// PREFIX/share/neurosweep, with models/, experiments/, slurm/ and include/. The prefix is
/// found from where the running code lies, so an installation can be moved.
std::filesystem::path data_folder();

/// PREFIX/lib/neurosweep, with the engines and the built-in models' kernels.
std::filesystem::path module_folder();

std::string_view version();
std::string_view commit();

}  // namespace neurosweep::base
