#include <fmt/format.h>

#include <algorithm>
#include <set>

#include <neurosweep/error.hpp>

#include "base/util/encoding.hpp"
#include "base/util/files.hpp"
#include "base/util/install.hpp"
#include "base/util/text.hpp"
#include "sweep/experiment/file_plan.hpp"
#include "sweep/experiment/overrides.hpp"
#include "sweep/experiment/plan.hpp"

namespace neurosweep::experiment {
namespace {

namespace fs = std::filesystem;

bool has_extension(const fs::path& file, std::string_view extension) {
    return base::equal_ignoring_case(file.extension().string(), extension);
}

/// In an East Asian code page half of a letter can look like a backslash.
base::json parse_guessed(const base::guessed_text& content, const fs::path& file) {
    try {
        return base::json::parse(content.text, file.string());
    } catch (const input_error& error) {
        if (!content.doubt) throw;
        throw input_error(*content.doubt + "\n" + error.what());
    }
}

/// Newcomers put these at the top, where a list of the right keys would not help them.
void refuse_misplaced_keys(const base::json& root) {
    for (const auto& [key, home] : {std::pair{"duration", "time"},
                                    {"transient", "time"},
                                    {"dt", "solver"},
                                    {"method", "solver"}}) {
        if (const auto value = root.find(key)) {
            value->fail(fmt::format(R"(this belongs under "{0}"; write "{0}": {{"{1}": {2}}})",
                                    home, key, base::shorten(value->dump())));
        }
    }
    if (root.find("populations") && !root.find("measure")) {
        root.fail(
            "this is a network, not an experiment; name it as the \"model\" of an experiment");
    }
}

/// A file that cannot be read counts as one, so that its mistake is reported and not passed over.
bool may_be_experiment(const fs::path& file) {
    try {
        const auto root = base::json::parse(base::read_text(file), file.string());
        return root.is_object() && (root.find("model") || root.find("measure"));
    } catch (const input_error&) {
        return true;
    }
}

std::vector<fs::path> experiments_below(const fs::path& folder) {
    std::vector<fs::path> files;
    std::error_code error;
    for (fs::recursive_directory_iterator entry(folder, error), end; !error && entry != end;
         entry.increment(error)) {
        std::error_code ignored;
        if (entry->path().filename().string().starts_with('.')) {
            entry.disable_recursion_pending();
        } else if (has_extension(*entry, ".json") && entry->is_regular_file(ignored) &&
                   may_be_experiment(*entry)) {
            files.push_back(*entry);
        }
    }
    if (error)
        throw input_error(fmt::format("cannot list {}: {}", folder.string(), error.message()));
    if (files.empty()) {
        throw input_error(
            fmt::format("there is no experiment below {}; give a .json file with a "
                        "\"model\" and a \"measure\", or a folder that holds one",
                        folder.string()));
    }
    std::sort(files.begin(), files.end());
    return files;
}

/// The shipped experiments answer to the paths that they have in the source tree.
fs::path existing_path(const fs::path& given) {
    std::error_code error;
    if (fs::exists(given, error) || error) return given;
    if (!given.empty() && *given.begin() == "experiments") {
        fs::path shipped = base::data_folder() / given;
        if (fs::exists(shipped, error)) return shipped;
    }
    const fs::path with_extension = given.string() + ".json";
    if (fs::exists(with_extension, error)) {
        throw input_error(fmt::format("there is no file {}; did you mean \"{}\"?", given.string(),
                                      with_extension.string()));
    }
    throw input_error(base::no_such_file(given, "give an experiment's .json file, or a folder"));
}

}  // namespace

std::unique_ptr<plan> load(const fs::path& file, const std::vector<std::string>& overrides) {
    if (has_extension(file, ".ode")) {
        throw input_error(fmt::format(
            R"({} is a model, not an experiment; write a .json file such as {{"model": {}, )"
            R"("measure": {{"peak": {{"kind": "max", "of": "v"}}}}}} and give that)",
            file.string(), base::json_quote(file.filename().string())));
    }
    const base::guessed_text content = base::read_guessed_text(file);
    base::json root = parse_guessed(content, file);
    refuse_misplaced_keys(root);
    for (const std::string& argument : overrides) root = apply_override(root, argument);
    root.allow_keys(experiment_keys());
    auto loaded =
        std::make_unique<file_plan>(file.stem(), root, base::source_set(file.parent_path()));
    if (content.doubt) loaded->warn(*content.doubt);
    validate(*loaded);
    return loaded;
}

std::unique_ptr<plan> restore(const results::recipe& recipe) {
    const auto root = base::json::parse(recipe.experiment, recipe.name + " (as stored)");
    root.allow_keys(experiment_keys());
    return std::make_unique<file_plan>(recipe.name, root, base::source_set(recipe.sources));
}

std::vector<fs::path> find_experiments(const std::vector<std::string>& paths) {
    std::vector<fs::path> files;
    std::set<fs::path> seen;
    for (const std::string& given : paths) {
        const fs::path path = existing_path(given);
        std::error_code error;
        for (auto& file :
             fs::is_directory(path, error) ? experiments_below(path) : std::vector{path}) {
            const fs::path identity = fs::weakly_canonical(file, error);
            if (seen.insert(error ? file : identity).second) files.push_back(std::move(file));
        }
    }
    return files;
}

}  // namespace neurosweep::experiment
