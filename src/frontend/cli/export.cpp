#include <fmt/format.h>

#include <algorithm>
#include <cstdio>
#include <memory>

#include <neurosweep/error.hpp>

#include "base/util/files.hpp"
#include "base/util/text.hpp"
#include "frontend/cli/command.hpp"
#include "store/file/open.hpp"
#include "store/results/csv.hpp"

namespace neurosweep::cli {
namespace {

struct export_options {
    std::string store;
    std::string measure;
};

void export_table(const results::view& stored) {
    results::write_csv(stored, base::print_output);
    std::vector<std::string> left_out;
    for (const results::field& field : stored.layout().fields) {
        if (!field.is_scalar()) left_out.push_back(field.name);
    }
    if (left_out.empty()) return;
    std::fprintf(
        stderr, "Left out, because they have many values per task: %s. Add --measure %s for one.\n",
        base::join(left_out, ", ").c_str(), left_out.front().c_str());
}

void export_measure(const results::view& stored, const export_options& options) {
    std::vector<std::string> names;
    for (const results::field& field : stored.layout().fields) names.push_back(field.name);
    const auto found = std::find(names.begin(), names.end(), options.measure);
    if (found == names.end()) {
        throw input_error(fmt::format("--measure: {} has no measure \"{}\"; {}", options.store,
                                      base::shorten(options.measure),
                                      base::suggest(options.measure, names)));
    }
    results::write_field_csv(stored, static_cast<std::size_t>(found - names.begin()),
                             base::print_output);
}

}  // namespace

action export_command(arguments& args) {
    const auto options = std::make_shared<export_options>();
    args.add("STORE", options->store, "The store, finished or not");
    args.add(
        "--measure", options->measure,
        "Print only this measure, with a row for each value; use it for traces and spike times");
    return [options] {
        const auto stored = store::open(options->store);
        if (options->measure.empty()) {
            export_table(*stored);
        } else {
            export_measure(*stored, *options);
        }
        return exit_code::done;
    };
}

}  // namespace neurosweep::cli
