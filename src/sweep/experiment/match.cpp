// Whether two plans compute the same thing at the same point. match_grid.cpp pairs the points.

#include "sweep/experiment/match.hpp"

#include <fmt/format.h>

#include <algorithm>

#include <neurosweep/error.hpp>

#include "base/util/text.hpp"
#include "sweep/experiment/file_plan.hpp"
#include "sweep/experiment/model_file.hpp"

namespace neurosweep::experiment {
namespace {

using differences = std::vector<std::string>;

/// What is left of a model's file without its comment lines, blank lines and indentation.
std::vector<std::string> significant_lines(const base::source_file& file) {
    if (is_network(file)) return {base::json::parse(file.text, file.name).dump()};
    std::vector<std::string> lines;
    bool continued = false;
    for (const std::string& line : base::split(file.text, '\n')) {
        const std::string_view bare = base::trim(line);
        const bool comment = bare.starts_with('#') && !base::lower_case(bare).starts_with("#inc");
        const bool continues = bare.find('\\') != std::string_view::npos;
        if (continued || continues || (!bare.empty() && !comment)) lines.emplace_back(bare);
        continued = continues;
    }
    return lines;
}

void compare_models(const plan& stored, const plan& wanted, differences& found) {
    const auto &old_files = stored.recipe().sources, &new_files = wanted.recipe().sources;
    for (std::size_t i = 0; i < old_files.size(); ++i) {
        const base::source_file& was = old_files[i];
        const base::source_file now = i < new_files.size() ? new_files[i] : base::source_file{};
        if (was.text == now.text) continue;
        const auto before = significant_lines(was), after = significant_lines(now);
        const auto [gone, come] =
            std::mismatch(before.begin(), before.end(), after.begin(), after.end());
        if (gone == before.end() && come == after.end()) continue;
        if (was.name != now.name) {
            found.push_back(fmt::format("the model was {} and is now {}", was.name, now.name));
        } else if (is_network(was) || come == after.end()) {
            found.push_back(fmt::format("the model's file {} has changed", was.name));
        } else {
            found.push_back(fmt::format("the model's file {} has changed, first at: {}", was.name,
                                        base::shorten(*come)));
        }
        return;
    }
    const std::string& unit = stored.subject().describe().time_unit;
    if (unit != wanted.subject().describe().time_unit) {
        found.push_back(fmt::format("the model's unit of time was \"{}\"", unit));
    }
}

bool only_labels_a_measure(const std::string& path) {
    const auto keys = base::split(path, '.');
    return keys.size() == 3 && keys[0] == "measure" &&
           (keys[2] == "unit" || keys[2] == "description");
}

/// Objects are equal if their members are, in any order.
void compare_json(const std::string& path, const std::optional<base::json>& was,
                  const std::optional<base::json>& now, differences& found) {
    if (only_labels_a_measure(path)) return;
    if (!was || !now) {
        found.push_back(path + (was ? " is no longer there" : " is new"));
    } else if (was->is_object() && now->is_object()) {
        const std::string prefix = path.empty() ? "" : path + ".";
        for (const auto& [key, value] : was->members()) {
            compare_json(prefix + key, value, now->find(key), found);
        }
        for (const auto& [key, value] : now->members()) {
            if (!was->find(key)) compare_json(prefix + key, std::nullopt, value, found);
        }
    } else if (was->dump() != now->dump()) {
        found.push_back(fmt::format("{} was {} and is now {}", path, base::shorten(was->dump()),
                                    base::shorten(now->dump())));
    }
}

/// All that decides results but the model and the values of the slots.
base::json deciding_keys(const file_plan& plan) {
    auto members = write_conditions(plan.shared());
    members.emplace_back("measure", plan.measures().resolved());
    return base::json::from_members(members, plan.recipe().name).without({"solver", "dt"});
}

/// Labels may differ, but a stored value must land in the same place with the same meaning.
void compare_fields(const plan& stored, const plan& wanted, differences& found) {
    const auto same_dimension = [](const auto& a, const auto& b) {
        return a.values == b.values && a.size() == b.size();
    };
    const auto same_field = [&](const results::field& a, const results::field& b) {
        return a.name == b.name && a.ragged == b.ragged && a.categories == b.categories &&
               std::equal(a.trailing.begin(), a.trailing.end(), b.trailing.begin(),
                          b.trailing.end(), same_dimension);
    };
    const auto &was = stored.layout().fields, &now = wanted.layout().fields;
    if (!std::is_permutation(was.begin(), was.end(), now.begin(), now.end(), same_field)) {
        found.emplace_back("the measures have another shape");
    }
}

}  // namespace

void refuse_change(const std::string& difference) {
    throw input_error(fmt::format(
        "the experiment no longer gives the stored results: {}. To continue this store, undo that; "
        "to start afresh, name another store with -o or delete this one",
        difference));
}

std::function<results::task_id(results::task_id)> match_tasks(const plan& stored,
                                                              const plan& wanted) {
    constexpr std::size_t most_listed = 6;
    const auto& was = dynamic_cast<const file_plan&>(stored);
    const auto& now = dynamic_cast<const file_plan&>(wanted);

    differences found;
    compare_models(was, now, found);
    if (found.empty()) compare_json("", deciding_keys(was), deciding_keys(now), found);
    if (found.empty()) compare_fields(was, now, found);
    if (found.size() > most_listed) {
        found.resize(most_listed);
        found.back() = "and more";
    }
    if (!found.empty()) refuse_change(base::join(found, "; "));
    return match_grids(was.grid(), now.grid(), now.slots());
}

}  // namespace neurosweep::experiment
