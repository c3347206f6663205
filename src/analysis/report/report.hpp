#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "analysis/report/verify.hpp"

namespace neurosweep::report {

struct written_report {
    std::filesystem::path page;
    std::size_t figures = 0;
    score claims;
    /// Why figures are missing, if it is gnuplot's fault. The page is written all the same.
    std::string fault;
};

/// Writes one page about the stores at `paths`, with each figure's files beside it. `output` is the
/// page, or a folder for report.html. A file in a folder that is not a store costs only a warning.
/// `with_accuracy` also checks each store's step, which runs a sample of its points again.
written_report write_report(const std::vector<std::string>& paths,
                            const std::filesystem::path& output,
                            const std::function<void(const std::string&)>& warn,
                            bool with_accuracy = false);

}  // namespace neurosweep::report
