#include <algorithm>
#include <unordered_map>

#include "base/util/text.hpp"
#include "model/ode/declarations.hpp"
#include "model/ode/limits.hpp"

namespace neurosweep::model {

namespace {

/// Reads "NAME [unit] description" or "NAME: description".
std::optional<quantity> as_annotation(std::string_view comment) {
    const std::size_t end = comment.find_first_of(" \t:");
    if (end == comment.npos) return {};
    quantity found{base::lower_case(comment.substr(0, end))};
    std::string_view rest = base::trim(comment.substr(end));
    if (const std::size_t close = rest.find(']'); rest.starts_with('[') && close != rest.npos) {
        found.unit = base::trim(rest.substr(1, close - 1));
        rest = base::trim(rest.substr(close + 1));
    } else if (!rest.starts_with(':')) {
        return {};
    }
    found.description = base::trim(rest.substr(rest.starts_with(':') ? 1 : 0));
    return found;
}

/// The names that "v" or "v[1..5]" stands for.
std::vector<std::string> annotated_names(const std::string& written) {
    const std::size_t open = written.find('[');
    const std::size_t dots = written.find("..", open);
    if (dots == written.npos || !written.ends_with(']')) return {written};
    const double first = leading_number(written.substr(open + 1, dots - open - 1)).value;
    const double last = leading_number(written.substr(dots + 2)).value;
    std::vector<std::string> names;
    if (first < 0 || last < first || last > limits::array_size) return names;
    for (long j = static_cast<long>(first); j <= static_cast<long>(last); ++j) {
        names.push_back(written.substr(0, open) + std::to_string(j));
    }
    return names;
}

/// Rules of dashes and the file's own name say nothing about the model.
bool is_prose(std::string_view comment) {
    const bool file_name = comment.ends_with(".ode") && comment.find(' ') == comment.npos;
    return !file_name && comment.find_first_not_of("#%*-=_ \t") != comment.npos;
}

}  // namespace

void annotate(system& model, const std::vector<std::string>& comments) {
    std::unordered_multimap<std::string, quantity*> quantities;
    for (quantity& q : model.parameters) quantities.emplace(q.name, &q);
    for (quantity& q : model.variables) quantities.emplace(q.name, &q);
    for (quantity& q : model.auxiliaries) quantities.emplace(q.name, &q);

    std::size_t budget = limits::expansion_steps;
    const auto take_note = [&](const quantity& note) {
        bool known = false;
        for (const std::string& name : annotated_names(note.name)) {
            budget -= std::min(budget, 10 + note.unit.size() + note.description.size());
            for (auto [at, end] = quantities.equal_range(name); at != end && budget > 0; ++at) {
                quantity& q = *at->second;
                if (q.unit.empty() && q.description.empty())
                    q = {name, note.unit, note.description};
                known = true;
            }
        }
        return known;
    };
    for (const std::string& comment : comments) {
        const auto note = budget > 0 ? as_annotation(comment) : std::nullopt;
        if (note && note->name == "t" && !note->unit.empty()) {
            model.time_unit = note->unit;
        } else if (!(note && take_note(*note)) && model.description.empty() && is_prose(comment)) {
            model.description = comment.substr(comment.find_first_not_of("#% \t"));
        }
    }
}

}  // namespace neurosweep::model
