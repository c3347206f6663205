#include "model/ode/formula.hpp"

#include <fmt/format.h>
#include <algorithm>

#include "base/util/text.hpp"
#include "model/ode/singularity.hpp"
#include "model/ode/translator.hpp"

namespace neurosweep::model {

namespace {

/// A name becomes the parameter with its position in the list.
class formula_translator : public translator {
public:
    formula_translator(graph& nodes, const std::vector<std::string>& names,
                       std::vector<std::size_t>& used)
        : translator(nodes), names_(names), used_(used) {}

private:
    std::optional<expr> resolve(const term& use) override {
        if (use.kind != term::form::name) return {};
        // Of two names that differ only in case, the one spelt as in the formula wins.
        const auto written = use.where.file->text.substr(use.where.offset, use.name.size());
        auto found = std::find(names_.begin(), names_.end(), written);
        if (found == names_.end()) {
            found = std::find_if(names_.begin(), names_.end(), [&](const std::string& name) {
                return base::equal_ignoring_case(name, use.name);
            });
        }
        if (found == names_.end()) return {};
        const auto position = static_cast<std::uint32_t>(found - names_.begin());
        const auto slot = std::lower_bound(used_.begin(), used_.end(), position);
        if (slot == used_.end() || *slot != position) used_.insert(slot, position);
        return nodes_.leaf(op::parameter, position);
    }

    [[noreturn]] void unknown(const term& use) override {
        const bool call = use.kind == term::form::call;
        use.where.fail(fmt::format("unknown {} \"{}\"; {}", call ? "function" : "name", use.name,
                                   base::suggest(use.name, call ? function_names() : names_)));
    }

    const std::vector<std::string>& names_;
    std::vector<std::size_t>& used_;
};

evaluator compile_formula(std::string_view text, const std::vector<std::string>& names,
                          std::vector<std::size_t>& used) {
    const base::source_file file{"", std::string(text)};
    line whole{.file = &file};
    whole.append(text, 0);
    cursor in(whole);
    const term written = read_usual_term(in);
    expect_formula_end(in);
    graph nodes;
    const expr root = formula_translator(nodes, names, used).translate(written);
    return {nodes, remove_singularities(nodes, {&root, 1})};
}

}  // namespace

formula::formula(std::string_view text, const std::vector<std::string>& names)
    : evaluate_(compile_formula(text, names, used_)) {}

double formula::operator()(std::span<const double> values) const {
    return evaluate_({.parameters = values}).front();
}

}  // namespace neurosweep::model
