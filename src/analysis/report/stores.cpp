#include "analysis/report/stores.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "store/file/open.hpp"

namespace neurosweep::report {

std::vector<std::filesystem::path> stores_below(const std::filesystem::path& folder) {
    std::vector<std::filesystem::path> found;
    std::error_code error;
    for (std::filesystem::recursive_directory_iterator entry(folder, error), end;
         !error && entry != end; entry.increment(error)) {
        if (entry->path().filename().string().starts_with('.')) {
            entry.disable_recursion_pending();
        } else if (entry->path().extension() == ".h5") {
            found.push_back(entry->path());
        }
    }
    if (error)
        throw input_error(fmt::format("cannot list {}: {}", folder.string(), error.message()));
    std::sort(found.begin(), found.end());
    return found;
}

std::vector<std::filesystem::path> find_stores(const std::vector<std::string>& paths) {
    std::vector<std::filesystem::path> stores;
    std::set<std::filesystem::path> seen;
    std::error_code ignored;
    for (const std::filesystem::path path : paths) {
        const bool is_folder = std::filesystem::is_directory(path, ignored);
        const auto found = is_folder ? stores_below(path) : std::vector{path};
        if (found.empty()) {
            throw input_error(fmt::format(
                "{} holds no store (.h5); give the folder that `neurosweep run` wrote to, "
                "such as results",
                path.string()));
        }
        for (const auto& file : found) {
            const auto real = std::filesystem::canonical(file, ignored);
            if (real.empty() || seen.insert(real).second) stores.push_back(file);
        }
    }
    return stores;
}

opened_store::opened_store(const std::filesystem::path& file)
    : view(store::open(file)), plan(experiment::restore(view->recipe())), data(*plan, view.get()) {
    if (plan->layout().task_count() == view->layout().task_count() &&
        std::equal(plan->layout().fields.begin(), plan->layout().fields.end(),
                   view->layout().fields.begin(), view->layout().fields.end(),
                   [](const results::field& a, const results::field& b) {
                       return a.name == b.name && a.width() == b.width() && a.ragged == b.ragged;
                   })) {
        return;
    }
    throw input_error(
        fmt::format("{}: its results do not have the shape of its experiment; run the experiment "
                    "into a new store",
                    file.string()));
}

}  // namespace neurosweep::report
