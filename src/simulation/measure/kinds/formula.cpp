// The kind that computes from other measures.

#include <fmt/format.h>

#include "simulation/measure/kinds.hpp"

namespace neurosweep::measure {

namespace {

struct labelled_case {
    std::size_t category = 0;
    /// Null if it always holds.
    std::shared_ptr<const expression> when;
};

definition read_cases(entry& in) {
    in.refuse({"formula"}, "to stand alone; remove it or \"cases\"");
    const base::json list = in.source.at("cases");
    results::field field = in.field("", "", in.name);
    std::vector<labelled_case> cases;
    std::vector<base::json> noted;
    for (const auto& item : list.items()) {
        if (!cases.empty() && !cases.back().when) {
            item.fail("this case is never reached; put the one without \"when\" last");
        }
        item.allow_keys({"label", "when"});
        const std::string label = item.at("label").string();
        const auto when = item.find("when");
        cases.push_back(
            {find_or_add(field.categories, label), when ? in.formula_at(*when) : nullptr});
        base::json_members members{{"label", item.at("label")}};
        if (when) members.emplace_back("when", *when);
        noted.push_back(base::json::from_members(members));
    }
    if (cases.empty()) list.fail(R"(there is no case; add {"label": ..., "when": ...})");
    in.note("cases", base::json::from_items(noted));

    return {{field}, [cases](const finished_run& run, outputs out) {
                out[0] = {missing};
                for (const auto& next : cases) {
                    if (next.when && !expressions::holds((*next.when)(run))) continue;
                    out[0][0] = static_cast<double>(next.category);
                    return;
                }
            }};
}

}  // namespace

definition read_formula(entry& in) {
    if (in.has("cases")) return read_cases(in);
    const auto formula = in.formula("formula");
    return {{in.field("", "", in.name)},
            [formula](const finished_run& run, outputs out) { out[0].push_back((*formula)(run)); }};
}

}  // namespace neurosweep::measure
