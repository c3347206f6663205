#include "store/arrays/evaluate.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <tuple>
#include <utility>

#include "base/util/format.hpp"
#include "base/util/text.hpp"
#include "model/expression/formula.hpp"
#include "model/expression/limits.hpp"
#include "model/expression/reductions.hpp"
#include "store/arrays/combine.hpp"
#include "store/arrays/reduce.hpp"

namespace neurosweep::query {
namespace {

/// Names that each use the one before twice would otherwise take for ever.
constexpr std::size_t max_expansions = 20'000;
/// Of terms inside one another, with defined names written out. It protects the stack.
constexpr int max_depth = 1000;

/// Whether a formula over single numbers computes this node as arrays do.
bool works_value_by_value(const term& node) {
    if (node.kind == term::form::call) return !expressions::reduction_of(node);
    // Labels need their categories.
    if (node.kind == term::form::comparison) {
        return !node.has_operator("==") && !node.has_operator("!=");
    }
    return node.kind == term::form::chain || node.kind == term::form::index ||
           node.kind == term::form::percentage;
}

class evaluation {
public:
    evaluation(const catalog& data, tally& met, gap_rule rule)
        : data_(data), met_(met), rule_(rule) {}

    /// Gives an error the place of the innermost node that it passes.
    array of(const term& node, const scope& in) {
        try {
            if (++depth_ > max_depth || ++terms_ > expressions::limits::terms ||
                expansions_ > max_expansions) {
                throw input_error(fmt::format(
                    "this expression is too large: written out, it may have {} terms, {} levels "
                    "and {} uses of defined names",
                    base::count_text(expressions::limits::terms), base::count_text(max_depth),
                    base::count_text(max_expansions)));
            }
            array result = dispatch(node, in);
            if (result.values.empty()) met_.gaps_untraced = true;
            --depth_;
            return result;
        } catch (const too_large& error) {
            if (std::exchange(located_, true)) throw;
            throw too_large(node.source->place + ": " + error.what());
        } catch (const unavailable& error) {
            if (std::exchange(located_, true)) throw;
            throw unavailable(node.source->place + ": " + error.what());
        } catch (const input_error& error) {
            if (std::exchange(located_, true)) throw;
            node.fail(error.what());
        }
    }

private:
    using form = term::form;

    /// Runs an action whose errors have their place already.
    template <typename Action>
    auto self_locating(const Action& action) {
        located_ = true;
        auto result = action();
        located_ = false;
        return result;
    }

    array dispatch(const term& node, const scope& in) {
        if (node.kind == form::name) return named(node.name, in);
        if (node.kind == form::bracket) return narrowed(node, in);
        array result = computed(node, in);
        // A mean of a measure is labelled as the measure is.
        const bool keeps_label = node.calls("mean") && (node.arguments[0].kind == form::name ||
                                                        node.arguments[0].kind == form::bracket);
        if (!keeps_label) result.about.label = node.text();
        return result;
    }

    array computed(const term& node, const scope& in) {
        switch (node.kind) {
            case form::call:
                return expressions::reduction_of(node) ? reduced(node, in) : called(node, in);
            case form::chain:
                return chained(node, in);
            case form::comparison:
                return compared(node, in);
            case form::series:
                return summed(node, in);
            case form::index:
                if (!in.index) throw input_error(expressions::misplaced_index);
                return array({}, *in.index);
            case form::percentage:
                throw input_error(expressions::misplaced_percentage);
            default:
                array literal({}, node.number);
                if (node.kind == form::label) literal.about.categories = {node.name};
                return literal;
        }
    }

    array apply(std::string_view function, array a, array b) const {
        std::vector<array> both;
        both.reserve(2);
        both.push_back(std::move(a));
        both.push_back(std::move(b));
        return combine(function, std::move(both), rule_);
    }

    bool is_defined(const std::string& name, const scope& in) const {
        for (const definition* each = in.names; each; each = each->earlier.get()) {
            if (base::equal_ignoring_case(each->name, name)) return true;
        }
        return expressions::find_name(data_.names(), name).has_value();
    }

    array named(const std::string& name, const scope& in) {
        for (const definition* each = in.names; each; each = each->earlier.get()) {
            if (base::equal_ignoring_case(each->name, name)) return defined(*each, in);
        }
        if (const auto* field = data_.find_field(name)) return data_.read(*field, *in.part, met_);
        if (const auto column = data_.find_coordinate(name))
            return data_.read(*column, *in.part, met_);
        if (const auto* constant = data_.find_constant(name)) {
            array result({}, constant->value);
            result.about = {.label = constant->name, .unit = constant->unit};
            return result;
        }
        if (base::equal_ignoring_case(name, "pi")) return array({}, std::numbers::pi);
        if (const auto summary = summarised(name, in)) return *summary;
        auto known = data_.names();
        for (const definition* each = in.names; each; each = each->earlier.get()) {
            known.push_back(each->name);
        }
        throw input_error(fmt::format("unknown name \"{}\"; {}", base::shorten(name),
                                      base::suggest(name, known)));
    }

    /// `isi.max`, which reduces the field's own dimensions.
    std::optional<array> summarised(const std::string& name, const scope& in) {
        const std::size_t dot = name.rfind('.');
        const auto* field = data_.find_field(name.substr(0, dot));
        const std::string reduction = base::lower_case(name.substr(dot + 1));
        if (!field || !expressions::find_reduction(reduction)) return std::nullopt;
        const array values = data_.read(*field, *in.part, met_);
        std::vector<coordinate> own;
        for (const auto& each : values.shape) {
            if (each.along->from != dimension::origin::grid) {
                own.push_back(leading_coordinate(*each.along));
            }
        }
        array result = reduce(reduction, values, own, rule_);
        result.about.label = name;
        return result;
    }

    array defined(const definition& entry, const scope& in) {
        if (const auto* expression = std::get_if<term>(&entry.value)) {
            ++expansions_;
            array result = of(*expression, {in.part, entry.earlier.get(), in.where});
            result.about.label = entry.name;
            return result;
        }
        const auto& column = std::get<array>(entry.value);
        shape selected;
        for (const auto& each : column.shape)
            selected.push_back(data_.select(*each.along, *in.part));
        array result = conform(column, selected);
        std::erase_if(result.shape,
                      [&](const extent& each) { return in.part->fixed(*each.along); });
        return result;
    }

    array reduced(const term& call, const scope& in) {
        const array values = of(call.arguments[0], in);
        std::vector<coordinate> over;
        for (const auto& name : call.over) {
            if (!data_.is_settled(name, {})) over.push_back(data_.require_coordinate(name));
        }
        if (data_.is_one_task() && values.shape.empty()) {
            throw input_error(fmt::format(
                "a formula sees one task, in which \"{}\" has one value; to reduce over the grid, "
                "write this in a figure or a claim",
                base::shorten(call.arguments[0].text())));
        }
        if (!call.over.empty() && over.empty() && call.over[0] != "trial") {
            throw unavailable(call.over[0] + " is not swept");
        }
        for (const auto& each : values.shape) {
            if (call.over.empty()) over.push_back(leading_coordinate(*each.along));
        }
        if (in.where) {
            const array condition = defined(*in.where, {in.part});
            const auto filters = [&](const coordinate& on) {
                return find(condition.shape, on.along) != nullptr;
            };
            if (std::any_of(over.begin(), over.end(), filters)) {
                return reduce(call.name, keep_where(values, condition), over, rule_);
            }
        }
        return reduce(call.name, values, over, rule_);
    }

    array called(const term& call, const scope& in) {
        const std::string_view function = expressions::function_of(call).name;
        std::vector<array> arguments;
        for (const auto& argument : call.arguments) {
            if (function == "near" && arguments.size() == 2 && argument.kind == form::percentage) {
                arguments.push_back(
                    apply("*", combine("abs", {arguments[1]}), array({}, argument.number)));
            } else {
                arguments.push_back(of(argument, in));
            }
        }
        return combine(function, std::move(arguments), rule_);
    }

    array chained(const term& chain, const scope& in) {
        if (auto whole = with_limit(chain, in)) return *std::move(whole);
        array result = of(chain.arguments[0], in);
        for (std::size_t i = 0; i < chain.operators.size(); ++i) {
            result = apply(chain.operators[i], std::move(result), of(chain.arguments[i + 1], in));
        }
        return result;
    }

    /// A multiple of x/(exp(x)-1) is computed as a whole, since its parts give 0/0.
    std::optional<array> with_limit(const term& chain, const scope& in) {
        const auto is_exp = [](const term& node) { return node.calls("exp"); };
        const bool is_product = chain.has_operator("*") || chain.has_operator("/");
        if (!is_product || !contains(chain, is_exp)) return std::nullopt;
        std::vector<const term*> leaves;
        std::vector<std::string> texts;
        const auto resolve = [&](const term& node) -> std::optional<std::size_t> {
            if (works_value_by_value(node)) return std::nullopt;
            const bool is_name = node.kind == form::name;
            const std::string text = is_name ? base::lower_case(node.name) : node.text();
            if (text == "pi" && !is_defined(text, in)) return std::nullopt;
            const auto known = std::find(texts.begin(), texts.end(), text);
            if (known != texts.end()) return static_cast<std::size_t>(known - texts.begin());
            texts.push_back(text);
            leaves.push_back(&node);
            return leaves.size() - 1;
        };
        const auto formula =
            self_locating([&] { return expressions::formula(chain, resolve, {}, in.index); });
        if (!formula.takes_limit()) return std::nullopt;
        std::vector<array> inputs;
        inputs.reserve(leaves.size());
        for (const term* leaf : leaves) inputs.push_back(of(*leaf, in));
        return combine(formula, std::move(inputs));
    }

    array compared(const term& comparison, const scope& in) {
        array result;
        array left = of(comparison.arguments[0], in);
        for (std::size_t i = 0; i < comparison.operators.size(); ++i) {
            array right = of(comparison.arguments[i + 1], in);
            array link = apply(comparison.operators[i], std::move(left), right);
            result = i == 0 ? std::move(link) : apply("and", std::move(result), std::move(link));
            left = std::move(right);
        }
        return result;
    }

    array summed(const term& series, scope in) {
        const auto [first, last] =
            self_locating([&] { return expressions::bounds_of(series, in.index); });
        array total({}, 0);
        for (long i = first; i <= last; ++i) {
            in.index = static_cast<double>(i);
            total = apply("+", std::move(total), of(series.arguments[2], in));
        }
        return total;
    }

    /// The constraint that a pick states, unless its value varies or is not known yet.
    static std::optional<constraint> constraint_of(const std::vector<array>& ends) {
        for (const auto& end : ends) {
            if (!end.shape.empty() || std::isnan(end.values[0])) return std::nullopt;
        }
        constraint rule;
        if (ends.size() == 2) {
            std::tie(rule.low, rule.high) = std::minmax(ends[0].values[0], ends[1].values[0]);
            return rule;
        }
        const double value = ends[0].values[0];
        rule.keys = {ends[0].about.categories.empty() ? key(value)
                                                      : key(ends[0].describe_value(value))};
        rule.single = true;
        return rule;
    }

    array narrowed(const term& bracket, const scope& in) {
        selection part = *in.part;
        std::vector<constraint> rules;
        std::vector<std::pair<coordinate, std::vector<array>>> varying;
        for (const auto& pick : bracket.arguments) {
            if (pick.kind != form::pick) continue;
            std::vector<array> ends;
            for (const auto& end : pick.arguments) ends.push_back(of(end, in));
            // In a formula, a name differs from task to task as a swept one does in a claim.
            const auto is_name = [](const term& node) { return node.kind == form::name; };
            auto rule =
                data_.is_one_task() && contains(pick, is_name) ? std::nullopt : constraint_of(ends);
            if (rule && data_.is_settled(pick.name, *rule)) continue;
            const coordinate on = data_.require_coordinate(pick.name);
            if (rule) {
                rule->on = on;
                rules.push_back(*rule);
            } else {
                part.release(on);
                varying.emplace_back(on, std::move(ends));
            }
        }
        part.narrow(rules);
        const scope inside{&part, in.names, in.where, in.index};
        array result = of(bracket.arguments[0], inside);
        for (std::size_t i = 1; i < bracket.arguments.size(); ++i) {
            if (bracket.arguments[i].kind == form::pick) continue;
            result = keep_where(result, of(bracket.arguments[i], inside));
        }
        for (const auto& [on, ends] : varying) {
            if (ends.size() == 1) {
                result = look_up(result, on, ends[0]);
                continue;
            }
            const array position = data_.read(on, part, met_);
            result = keep_where(result, apply("and", apply(">=", position, ends[0]),
                                              apply("<=", position, ends[1])));
        }
        return result;
    }

    const catalog& data_;
    tally& met_;
    gap_rule rule_;
    std::size_t terms_ = 0;
    std::size_t expansions_ = 0;
    int depth_ = 0;
    bool located_ = false;
};

}  // namespace

array evaluate(const term& expression, const catalog& data, const scope& in, tally& met,
               gap_rule rule) {
    return evaluation(data, met, rule).of(expression, in);
}

}  // namespace neurosweep::query
