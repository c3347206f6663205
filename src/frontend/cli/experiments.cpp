#include <fmt/format.h>

#include <algorithm>
#include <memory>

#include <neurosweep/error.hpp>

#include "base/util/files.hpp"
#include "base/util/format.hpp"
#include "base/util/install.hpp"
#include "base/util/json.hpp"
#include "base/util/text.hpp"
#include "frontend/cli/command.hpp"
#include "sweep/experiment/plan.hpp"

namespace neurosweep::cli {
namespace {

void list_shipped(const std::filesystem::path& shipped) {
    const auto files = experiment::find_experiments({shipped.string()});
    std::size_t width = 0;
    for (const auto& file : files) {
        width = std::max(width, file.lexically_relative(shipped).string().size());
    }
    for (const auto& file : files) {
        const auto title = base::json::parse(base::read_text(file), file.string()).find("title");
        base::print_output(fmt::format("{:<{}}  {}\n", file.lexically_relative(shipped).string(),
                                       width, title ? title->string() : ""));
    }
    fmt::print(stderr, "These are in {}\n`neurosweep experiments --copy FOLDER` copies them.\n",
               shipped.string());
}

/// A file that exists may hold the user's changes, so it is kept.
void copy_shipped(const std::filesystem::path& shipped, const std::filesystem::path& folder) {
    namespace fs = std::filesystem;
    std::uint64_t copied = 0;
    std::uint64_t kept = 0;
    for (const auto& entry : fs::recursive_directory_iterator(shipped)) {
        if (!entry.is_regular_file()) continue;
        const fs::path copy = folder / entry.path().lexically_relative(shipped);
        std::error_code error;
        fs::create_directories(copy.parent_path(), error);
        if (error) {
            throw input_error(fmt::format("--copy: cannot create {}: {}; name another folder",
                                          copy.parent_path().string(), error.message()));
        }
        if (fs::exists(copy)) {
            ++kept;
        } else {
            base::write_atomically(copy, base::read_bytes(entry.path()));
            ++copied;
        }
    }
    fmt::print(stderr, "Copied {} to {}{}\n", base::count_text(copied, "file"), folder.string(),
               kept > 0 ? fmt::format(", and kept {} that it had already", kept) : "");
}

}  // namespace

action experiments_command(arguments& args) {
    const auto folder = std::make_shared<std::string>();
    args.add("--copy", *folder,
             "Copy the experiments into this folder; existing files are not overwritten");
    return [folder] {
        const auto shipped = std::filesystem::canonical(base::data_folder() / "experiments");
        if (folder->empty()) {
            list_shipped(shipped);
        } else {
            copy_shipped(shipped, *folder);
        }
        return exit_code::done;
    };
}

}  // namespace neurosweep::cli
