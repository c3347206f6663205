#include <algorithm>
#include <unordered_map>

#include "base/text.hpp"
#include "model/declarations.hpp"

namespace neurosweep::model {

namespace {

/// Reads "NAME [unit] description" or "NAME: description".
std::optional<quantity> as_annotation(std::string_view comment) {
    const std::size_t end = comment.find_first_of(" \t:");
    if (end == comment.npos) return {};
    quantity found{base::lower_case(comment.substr(0, end))};
    std::string_view rest = trimmed(comment.substr(end));
    if (const std::size_t close = rest.find(']'); rest.starts_with('[') && close != rest.npos) {
        found.unit = trimmed(rest.substr(1, close - 1));
        rest = trimmed(rest.substr(close + 1));
    } else if (!rest.starts_with(':')) {
        return {};
    }
    found.description = trimmed(rest.substr(rest.starts_with(':') ? 1 : 0));
    return found;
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

    for (const std::string& comment : comments) {
        const auto note = as_annotation(comment);
        if (note && note->name == "t" && !note->unit.empty()) {
            model.time_unit = note->unit;
        } else if (note && quantities.contains(note->name)) {
            for (auto [at, end] = quantities.equal_range(note->name); at != end; ++at) {
                quantity& q = *at->second;
                if (q.unit.empty() && q.description.empty()) q = *note;
            }
        } else if (model.description.empty() && is_prose(comment)) {
            model.description = comment.substr(comment.find_first_not_of("#% \t"));
        }
    }
}

}  // namespace neurosweep::model
