#include "analysis/report/report.hpp"

#include <fmt/format.h>

#include <memory>

#include <neurosweep/error.hpp>

#include "base/util/format.hpp"
#include "frontend/cli/command.hpp"

namespace neurosweep::cli {

action report_command(arguments& args) {
    struct options {
        std::vector<std::string> stores;
        std::string output = "report.html";
        bool accuracy = false;
    };
    const auto given = std::make_shared<options>();
    args.add("STORE", given->stores, "Stores, or folders of stores");
    args.add("-o,--output", given->output,
             "The HTML file, or a folder for it (default: report.html). Figures are saved in the "
             "same folder");
    args.add("--accuracy", given->accuracy,
             "Also show whether each store's step was small enough (see the accuracy command)");
    return [given] {
        const auto made = report::write_report(
            given->stores, given->output,
            [](const auto& text) { fmt::print(stderr, "warning: {}\n", text); }, given->accuracy);
        fmt::print(stderr, "Wrote {} with {} and {}.\n", made.page.string(),
                   base::count_text(made.figures, "figure"), made.claims.text());
        if (!made.fault.empty()) throw machine_error(made.fault);
        return exit_code::done;
    };
}

}  // namespace neurosweep::cli
