#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "analysis/query/dataset.hpp"
#include "sweep/experiment/plan.hpp"

namespace neurosweep::report {

/// The .h5 files below a folder, in order of name.
std::vector<std::filesystem::path> stores_below(const std::filesystem::path& folder);

/// These files, and the .h5 files below these folders, each once. Throws input_error if a folder
/// has none.
std::vector<std::filesystem::path> find_stores(const std::vector<std::string>& paths);

/// A store with the experiment that it records. Throws input_error if the file is not one.
struct opened_store {
    explicit opened_store(const std::filesystem::path& file);

    std::unique_ptr<results::view> view;
    std::unique_ptr<experiment::plan> plan;
    query::dataset data;
};

}  // namespace neurosweep::report
