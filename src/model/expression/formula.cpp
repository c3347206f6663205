#include "model/expression/formula.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

#include <neurosweep/error.hpp>

#include "base/util/format.hpp"
#include "base/util/text.hpp"
#include "model/expression/limits.hpp"
#include "model/expression/reductions.hpp"

namespace neurosweep::expressions {
namespace {

class compiler {
public:
    compiler(formula::resolver resolve, std::span<const std::string> known,
             std::optional<double> index)
        : resolve_(std::move(resolve)), known_(known), index_(index) {}

    program whole(const term& written) { return with_limits(out_.finish(of(written))); }

    std::pair<long, long> bounds(const term& series) {
        const long first = whole_number(series.arguments[0]);
        const long last = whole_number(series.arguments[1]);
        if (last - first >= limits::series_terms) {
            series.fail(fmt::format("this sum has {} terms; the limit is {}", last - first + 1,
                                    limits::series_terms));
        }
        return {first, last};
    }

private:
    using form = term::form;

    slot of(const term& node) {
        // The C library's time grows with a Bessel function's order.
        terms_ += node.kind == form::call && node.name.starts_with("bessel") ? 100 : 1;
        if (terms_ > limits::terms || out_.size() > limits::operations) {
            node.fail(fmt::format(
                "this expression is too large: written out, it may have {} terms, {} of them "
                "distinct",
                base::count_text(limits::terms), base::count_text(limits::operations)));
        }
        if (node.kind == form::number) return out_.number(node.number);
        if (const auto input = resolve_ ? resolve_(node) : std::nullopt) return out_.input(*input);
        switch (node.kind) {
            case form::name:
                return constant(node);
            case form::call:
                return call(node);
            case form::chain:
                return chain(node);
            case form::comparison:
                return comparison(node);
            case form::series:
                return series(node);
            case form::index:
                if (!index_) node.fail(misplaced_index);
                return out_.number(*index_);
            case form::percentage:
                node.fail(misplaced_percentage);
            case form::label:
                node.fail("a label cannot stand here; give a number");
            default:
                node.fail("brackets choose among many values, and there is only one here");
        }
    }

    slot constant(const term& name) {
        if (base::equal_ignoring_case(name.name, "pi")) return out_.number(std::numbers::pi);
        name.fail(fmt::format(
            "unknown name \"{}\"; {}", base::shorten(name.name),
            known_.empty() ? "only numbers can stand here" : base::suggest(name.name, known_)));
    }

    static const function& callee_of(const term& call) {
        if (reduction_of(call)) {
            const bool has_pair = call.name == "min" || call.name == "max";
            call.fail(
                fmt::format("{} reduces many values, and there is only one here; {}", call.name,
                            has_pair ? "to compare two, write " + call.name + "(a, b)"
                                     : "it works on measures, in formulas, figures and claims"));
        }
        try {
            return function_of(call);
        } catch (const input_error& error) {
            call.fail(error.what());
        }
    }

    slot call(const term& node) {
        const function& callee = callee_of(node);
        std::array<slot, 3> arguments{of(node.arguments[0])};
        const instruction first = out_[arguments[0]];
        if (node.calls("if") && first.kind == instruction::form::number &&
            !std::isnan(first.number)) {
            return of(node.arguments[first.number != 0 ? 1 : 2]);
        }
        for (std::size_t i = 1; i < node.arguments.size(); ++i) {
            const term& next = node.arguments[i];
            if (node.calls("near") && i == 2 && next.kind == form::percentage) {
                const slot size = out_.call(function_named("abs"), arguments[1]);
                arguments[i] = out_.call(function_named("*"), size, out_.number(next.number));
            } else {
                arguments[i] = of(next);
            }
        }
        return out_.call(callee, arguments[0], arguments[1], arguments[2]);
    }

    slot chain(const term& node) {
        slot result = of(node.arguments[0]);
        for (std::size_t i = 0; i < node.operators.size(); ++i) {
            const slot next = of(node.arguments[i + 1]);
            result = out_.call(function_named(node.operators[i]), result, next);
        }
        return result;
    }

    slot comparison(const term& node) {
        slot result = 0;
        slot left = of(node.arguments[0]);
        for (std::size_t i = 0; i < node.operators.size(); ++i) {
            const slot right = of(node.arguments[i + 1]);
            const slot link = out_.call(function_named(node.operators[i]), left, right);
            result = i == 0 ? link : out_.call(function_named("and"), result, link);
            left = right;
        }
        return result;
    }

    slot series(const term& node) {
        const auto [first, last] = bounds(node);
        const std::optional<double> outer = index_;
        slot total = out_.number(0);
        for (long i = first; i <= last; ++i) {
            index_ = static_cast<double>(i);
            total = out_.call(function_named("+"), total, of(node.arguments[2]));
        }
        index_ = outer;
        return total;
    }

    long whole_number(const term& bound) {
        const instruction value = out_[of(bound)];
        if (value.kind != instruction::form::number) {
            bound.fail("the bounds of a sum must be plain numbers");
        }
        if (!(std::abs(value.number) < 1e9)) {
            bound.fail(fmt::format("{} is too large an index; the limit is 1e9", value.number));
        }
        return static_cast<long>(value.number);
    }

    formula::resolver resolve_;
    std::span<const std::string> known_;
    std::optional<double> index_;
    program_builder out_;
    std::size_t terms_ = 0;
};

/// `values` has room for every step.
double run(const program& steps, std::span<const double> inputs, double* values) {
    double result = 0;
    double* next = values;
    for (const instruction& step : steps) {
        const auto [a, b, c] = step.arguments;
        if (step.callee) {
            result = (*step.callee)(values[a], values[b], values[c]);
        } else {
            result = step.kind == instruction::form::input ? inputs[a] : step.number;
        }
        *next++ = result;
    }
    return result;
}

}  // namespace

formula::formula(const term& written, const resolver& resolve, std::span<const std::string> known,
                 std::optional<double> index)
    : steps_(compiler(resolve, known, index).whole(written)) {}

formula::formula(const term& written, const std::vector<std::string>& names)
    : formula(
          written,
          [&](const term& node) {
              return node.kind == term::form::name ? find_name(names, node.name) : std::nullopt;
          },
          names) {}

double formula::operator()(std::span<const double> inputs) const {
    // A network calls this for every synapse, so the usual case allocates nothing.
    std::array<double, 128> few;
    if (steps_.size() <= few.size()) return run(steps_, inputs, few.data());
    return run(steps_, inputs, std::vector<double>(steps_.size()).data());
}

std::vector<std::size_t> formula::used() const {
    std::vector<std::size_t> positions;
    for (const instruction& step : steps_) {
        if (step.kind == instruction::form::input) positions.push_back(step.arguments[0]);
    }
    std::sort(positions.begin(), positions.end());
    return positions;
}

bool formula::takes_limit() const {
    return std::any_of(steps_.begin(), steps_.end(),
                       [](const instruction& step) { return step.callee == &exprel(); });
}

std::optional<std::size_t> find_name(std::span<const std::string> names, std::string_view name) {
    auto found = std::find(names.begin(), names.end(), name);
    if (found == names.end()) {
        found = std::find_if(names.begin(), names.end(), [&](const std::string& each) {
            return base::equal_ignoring_case(each, name);
        });
    }
    if (found == names.end()) return std::nullopt;
    return static_cast<std::size_t>(found - names.begin());
}

std::pair<long, long> bounds_of(const term& series, std::optional<double> index) {
    // Any name is an input, and so not a plain number.
    const auto resolve = [](const term& node) {
        const bool varies =
            node.kind == term::form::name && !base::equal_ignoring_case(node.name, "pi");
        return varies ? std::optional<std::size_t>(0) : std::nullopt;
    };
    return compiler(resolve, {}, index).bounds(series);
}

}  // namespace neurosweep::expressions
