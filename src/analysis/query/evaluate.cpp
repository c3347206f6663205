#include "analysis/query/evaluate.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <tuple>
#include <utility>

#include "analysis/query/combine.hpp"
#include "analysis/query/reduce.hpp"
#include "base/util/text.hpp"

namespace neurosweep::query {
namespace {

/// Names that each use the one before twice would otherwise take for ever.
constexpr std::size_t max_steps = 20'000;

bool is_reduction(const std::string& name) {
    return std::count(reduction_names().begin(), reduction_names().end(), name) > 0;
}

class evaluation {
public:
    evaluation(const dataset& data, tally& met) : data_(data), met_(met) {}

    /// Gives an error the place of the innermost node that it passes.
    array of(const term& node, scope in) {
        try {
            if (++in.depth > max_expression_depth || ++steps_ > max_steps) {
                throw input_error("this expression is too large");
            }
            return dispatch(node, in);
        } catch (const unavailable& error) {
            if (std::exchange(located_, true)) throw;
            throw unavailable(node.source->place + ": " + error.what());
        } catch (const input_error& error) {
            if (std::exchange(located_, true)) throw;
            throw input_error(node.locate(error.what()));
        }
    }

private:
    array dispatch(const term& node, const scope& in) {
        if (node.kind == term::form::name) return named(node.name, in);
        if (node.kind == term::form::bracket) return narrowed(node, in);
        if (node.kind == term::form::share) {
            throw input_error("a percentage can only be the last argument of near");
        }
        array result({}, node.number);
        if (node.kind == term::form::label) result.about.categories = {node.name};
        if (node.kind == term::form::call) {
            const bool reduces = is_reduction(node.name) && node.arguments.size() == 1;
            result = reduces ? reduced(node, in) : combined(node, in);
            if (reduces && node.name == "mean" && node.arguments[0].kind != term::form::call) {
                return result;
            }
        }
        result.about.label = node.text();
        return result;
    }

    array named(const std::string& name, const scope& in) {
        for (const definition* each = in.names; each; each = each->earlier.get()) {
            if (base::equal_ignoring_case(each->name, name)) return defined(*each, in);
        }
        if (const auto* field = data_.find_field(name)) return data_.read(*field, in.part, met_);
        if (const auto column = data_.find_coordinate(name)) return data_.read(*column, in.part);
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
        throw input_error(fmt::format("unknown name \"{}\"; {}", name, base::suggest(name, known)));
    }

    /// `isi.max`, as formula measures write it.
    std::optional<array> summarised(const std::string& name, const scope& in) {
        const std::size_t dot = name.rfind('.');
        const auto* field = data_.find_field(name.substr(0, dot));
        const std::string reduction = base::lower_case(name.substr(dot + 1));
        if (!field || !is_reduction(reduction)) return std::nullopt;
        const array values = data_.read(*field, in.part, met_);
        std::vector<coordinate> own;
        for (const auto& each : values.shape) {
            if (each.along->from != dimension::origin::grid) {
                own.push_back(leading_coordinate(*each.along));
            }
        }
        array result = reduce(reduction, values, own);
        result.about.label = name;
        return result;
    }

    array defined(const definition& entry, const scope& in) {
        if (const auto* expression = std::get_if<term>(&entry.value)) {
            array result = of(*expression, {in.part, entry.earlier.get(), in.where, in.depth});
            result.about.label = entry.name;
            return result;
        }
        const auto& column = std::get<array>(entry.value);
        shape selected;
        for (const auto& each : column.shape)
            selected.push_back(data_.select(*each.along, in.part));
        array result = conform(column, selected);
        std::erase_if(result.shape, [&](const extent& each) { return in.part.fixed(*each.along); });
        return result;
    }

    array reduced(const term& call, const scope& in) {
        const array values = of(call.arguments[0], in);
        std::vector<coordinate> over;
        for (const auto& name : call.over) {
            if (!data_.is_settled(name, {})) over.push_back(data_.require_coordinate(name));
        }
        if (!call.over.empty() && over.empty() && call.over[0] != "trial") {
            throw unavailable(call.over[0] + " is not swept");
        }
        for (const auto& each : values.shape) {
            if (call.over.empty()) over.push_back(leading_coordinate(*each.along));
        }
        if (in.where) {
            const array condition = defined(*in.where, {in.part, nullptr, nullptr, in.depth});
            const auto filters = [&](const coordinate& on) {
                return find(condition.shape, on.along) != nullptr;
            };
            if (std::any_of(over.begin(), over.end(), filters)) {
                return reduce(call.name, keep_where(values, condition), over);
            }
        }
        return reduce(call.name, values, over);
    }

    array combined(const term& call, const scope& in) {
        if (!call.over.empty()) {
            throw input_error(is_reduction(call.name)
                                  ? "a reduction takes one argument"
                                  : fmt::format("{} is not a reduction; {}", call.name,
                                                base::suggest(call.name, reduction_names())));
        }
        std::vector<array> arguments;
        for (const auto& argument : call.arguments) {
            if (call.name == "near" && arguments.size() == 2 &&
                argument.kind == term::form::share) {
                arguments.push_back(
                    combine("*", {combine("abs", {arguments[1]}), array({}, argument.number)}));
            } else {
                arguments.push_back(of(argument, in));
            }
        }
        return combine(call.name, std::move(arguments));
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
        selection part = in.part;
        std::vector<constraint> rules;
        std::vector<std::pair<coordinate, std::vector<array>>> varying;
        for (const auto& pick : bracket.arguments) {
            if (pick.kind != term::form::pick) continue;
            std::vector<array> ends;
            for (const auto& end : pick.arguments) ends.push_back(of(end, in));
            auto rule = constraint_of(ends);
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
        const scope inside{part, in.names, in.where, in.depth};
        array result = of(bracket.arguments[0], inside);
        for (std::size_t i = 1; i < bracket.arguments.size(); ++i) {
            if (bracket.arguments[i].kind == term::form::pick) continue;
            result = keep_where(result, of(bracket.arguments[i], inside));
        }
        for (const auto& [on, ends] : varying) {
            if (ends.size() == 1) {
                result = look_up(result, on, ends[0]);
                continue;
            }
            const array position = data_.read(on, part);
            result = keep_where(result, combine("and", {combine(">=", {position, ends[0]}),
                                                        combine("<=", {position, ends[1]})}));
        }
        return result;
    }

    const dataset& data_;
    tally& met_;
    std::size_t steps_ = 0;
    bool located_ = false;
};

}  // namespace

array evaluate(const term& expression, const dataset& data, const scope& in, tally& met) {
    return evaluation(data, met).of(expression, in);
}

}  // namespace neurosweep::query
