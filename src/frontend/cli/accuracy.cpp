#include <fmt/format.h>
#include <unistd.h>

#include <cmath>
#include <cstdio>
#include <memory>

#include <neurosweep/error.hpp>

#include "analysis/accuracy/describe.hpp"
#include "analysis/report/stores.hpp"
#include "base/util/files.hpp"
#include "base/util/format.hpp"
#include "base/util/shell.hpp"
#include "base/util/terminal.hpp"
#include "base/util/text.hpp"
#include "frontend/cli/command.hpp"

namespace neurosweep::cli {
namespace {

struct accuracy_options {
    std::vector<std::string> paths;
    std::string within;
    std::string points;
    std::vector<std::string> overrides;
};

double read_tolerance(const std::string& text) {
    const bool is_percent = text.ends_with('%');
    const auto number = base::parse_number(
        base::trim(std::string_view(text).substr(0, text.size() - (is_percent ? 1 : 0))));
    const double fraction = number.value_or(0) / (is_percent ? 100 : 1);
    if (fraction >= 1e-10 && fraction < 1) return fraction;
    throw input_error(
        fmt::format("--within {}: give a percentage such as 0.1%, of at least 1e-8% and under 100%",
                    base::shorten(text)));
}

std::size_t read_points(const std::string& text) {
    const double count = base::parse_number(text).value_or(0);
    if (count >= 1 && count <= accuracy::most_points && count == std::floor(count)) {
        return static_cast<std::size_t>(count);
    }
    throw input_error(fmt::format("--points {}: give a whole number from 1 to {}",
                                  base::shorten(text), accuracy::most_points));
}

bool names_experiment(const std::filesystem::path& file) {
    return base::lower_case(file.string()).ends_with(".json") || file.extension() == ".ode";
}

/// A folder stands for its stores, or for its experiments if it has no store.
std::vector<std::filesystem::path> stores_or_experiments(const std::string& path) {
    std::error_code ignored;
    if (std::filesystem::is_regular_file(path, ignored) || path.ends_with(".h5")) return {path};
    if (std::filesystem::is_directory(path, ignored)) {
        if (auto stores = report::stores_below(path); !stores.empty()) return stores;
    }
    return experiment::find_experiments({path});
}

/// One line that rewrites itself, for a check that takes minutes.
void show_progress(const std::string& text) {
    if (isatty(STDERR_FILENO) == 0) return;
    fmt::print(stderr, "\r\033[K{}", text.empty() ? "" : base::shorten("Making " + text, 72));
}

accuracy::verdict check_accuracy(const std::filesystem::path& file, const accuracy::request& asked,
                                 const std::vector<std::string>& overrides) {
    std::string source = base::shell_word(file.string());
    const auto check = [&](const experiment::plan& plan, const results::view* stored) {
        const accuracy::assessment found = accuracy::assess(plan, stored, asked);
        show_progress("");
        base::print_output(accuracy::plain_text(accuracy::describe(found, source), file.string()));
        return found.verdict;
    };
    if (!names_experiment(file)) {
        const report::opened_store opened(file);
        return check(*opened.plan, opened.view.get());
    }
    const auto plan = experiment::load(file, overrides);
    for (const std::string& warning : plan->warnings())
        fmt::print(stderr, "warning: {}\n", warning);
    for (const std::string& change : overrides) source += " --set " + base::shell_word(change);
    return check(*plan, nullptr);
}

exit_code check_accuracy(const accuracy_options& options) {
    accuracy::request asked{.tell = show_progress};
    if (!options.within.empty()) asked.tolerance = read_tolerance(options.within);
    if (!options.points.empty()) asked.points = read_points(options.points);
    // Every mistake in the input is found before any time is spent.
    std::vector<std::filesystem::path> files;
    for (const std::string& path : options.paths) {
        for (const std::filesystem::path& file : stores_or_experiments(path)) {
            if (names_experiment(file)) {
                experiment::load(file, options.overrides);
            } else if (!options.overrides.empty()) {
                throw input_error(
                    "--set cannot change a store; give the experiment's .json file instead");
            } else {
                const report::opened_store readable(file);
            }
            files.push_back(file);
        }
    }

    std::vector<std::string> too_coarse;
    bool unanswered = false;
    for (const std::filesystem::path& file : files) {
        const accuracy::verdict found = check_accuracy(file, asked, options.overrides);
        if (found == accuracy::verdict::too_coarse) too_coarse.push_back(file.string());
        unanswered = unanswered || found == accuracy::verdict::every_point_fails;
        if (files.size() > 1) base::print_output("\n");
    }
    if (files.size() > 1) {
        std::string text =
            fmt::format("Errors above the limit were found in {} of {}.\n", too_coarse.size(),
                        base::count_text(files.size(), "experiment"));
        for (const std::string& name : too_coarse) text += base::terminal_line(2, name);
        base::print_output(text);
    }
    if (!too_coarse.empty() && !options.within.empty()) return exit_code::too_inaccurate;
    return unanswered ? exit_code::failed_tasks : exit_code::done;
}

}  // namespace

action accuracy_command(arguments& args) {
    const auto options = std::make_shared<accuracy_options>();
    args.add("STORE", options->paths, "Stores or experiment files, or folders of them");
    args.add("--within", options->within,
             "The largest error that you accept (default: 0.1%). With this option, a larger error "
             "gives exit code 4");
    args.add(
        "--points", options->points,
        "How many points to sample (default: as many as take a few percent of the sweep's time)");
    args.add("--set", options->overrides,
             "Change a value of an experiment file, as in solver.dt=0.02");
    return [options] { return check_accuracy(*options); };
}

}  // namespace neurosweep::cli
