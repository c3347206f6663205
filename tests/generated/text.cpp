#include "generated/text.hpp"

#include <array>
#include <numeric>

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace neurosweep::generated {
namespace {

std::string literal(double value) {
    return value < 0 ? fmt::format("({})", value) : fmt::format("{}", value);
}

std::string times(double factor, const std::string& text) {
    return factor == 1 ? text : fmt::format("{}*{}", factor, text);
}

std::string over(const std::string& text, double divisor) {
    return divisor == 1 ? text : fmt::format("({}/{})", text, divisor);
}

/// Formats with two arguments.
std::vector<std::string_view> spellings(op kind) {
    switch (kind) {
        case op::sin:
            return {"sin({})"};
        case op::tanh:
            return {"tanh({})"};
        case op::add:
            return {"({}+{})"};
        case op::subtract:
            return {"({}-{})"};
        case op::multiply:
            return {"({}*{})"};
        case op::step:
            return {"heav({}-{})", "({}>={})", "(if({}<{})then(0)else(1))", "((1+sign({}-{}))/2)"};
        case op::maximum:
            return {"max({},{})", "(if({0}>{1})then({0})else({1}))", "(-min(-{},-{}))"};
        case op::distance:
            return {"abs({}-{})", "max({0}-{1},{1}-{0})"};
        default:
            return {"mod({},{})", "({0}-{1}*flr({0}/{1}))"};
    }
}

/// Writes expressions in the generator's units, whatever those of the file.
struct writer {
    const random_model& model;
    const variant& how;

    std::string time_in_piece() const {
        return over(how.start == 0 ? "t" : fmt::format("(t-{})", literal(how.start)),
                    how.time_scale);
    }

    std::string time() const {
        if (how.pieces == 1) return time_in_piece();
        return fmt::format("({}+piece*{})", time_in_piece(), duration / how.pieces);
    }

    std::string operator()(node_id id) const {
        const node& n = model.nodes[id];
        if (n.kind == op::number) return literal(n.value);
        if (n.kind == op::time) return time();
        if (n.kind == op::parameter) return "p";
        const std::string& name = model.variables[n.variable].name;
        if (n.kind == op::variable) return over(name, how.value_scale);
        if (n.kind == op::delayed) {
            return over(fmt::format("delay({},{})", name, times(how.time_scale, (*this)(n.a))),
                        how.value_scale);
        }
        const auto forms = spellings(n.kind);
        return fmt::format(fmt::runtime(forms[n.spelling % forms.size()]), (*this)(n.a),
                           (*this)(n.b));
    }

    std::string value(node_id id) const { return times(how.value_scale, (*this)(id)); }

    std::string declaration(const variable& x) const {
        const double initial = x.initial * how.value_scale;
        const char* noise = how.noisy && x.rate != 0 && !x.exact ? "+0.1*w" : "";
        const std::string equation =
            fmt::format("{}'={}{}\n", x.name, over(value(x.rate), how.time_scale), noise);
        if (x.before == history::zero)
            return fmt::format("{}init {}={}\n", equation, x.name, initial);
        const std::string wave =
            x.before == history::wave ? "*(1+sin(2*" + time_in_piece() + "))" : "";
        return fmt::format("{}{}(0)={}{}\n", equation, x.name, initial, wave);
    }

    std::string global(const event& e) const {
        std::vector<std::string> assignments;
        assignments.reserve(e.assignments.size());
        for (const auto& [target, id] : e.assignments) {
            assignments.push_back(model.variables[target].name + "=" + value(id));
        }
        const node& step = model.nodes[e.step];
        return fmt::format("global {} {}-{} {{{}}}\n", e.rising ? 1 : -1, value(step.a),
                           value(step.b), fmt::join(assignments, "; "));
    }
};

std::string measure_text(const random_model& model, const variant& how, const measure& m) {
    constexpr std::array kinds{"final", "min",   "max",    "mean",
                               "trace", "count", "spikes", "episodes"};
    std::string more;
    if (m.step != 0) {
        more = fmt::format(R"(, "threshold": {})",
                           model.nodes[model.nodes[m.step].b].value * how.value_scale);
    }
    if (!m.rising) more += R"(, "direction": "down")";
    if (m.kind == measure_kind::episodes) more += R"(, "each": true)";
    if (m.kind == measure_kind::trace) {
        more += fmt::format(R"(, "every": {})", trace_spacing * how.time_scale);
    }
    return fmt::format(R"("{}": {{"kind": "{}", "of": "{}"{}}})", m.name,
                       kinds[static_cast<std::size_t>(m.kind)], m.of.name, more);
}

}  // namespace

std::string ode_text(const random_model& model, const variant& how) {
    const writer write{model, how};
    std::string text = how.pieces > 1 ? "par p=1, piece=0\n" : "par p=1\n";
    if (how.noisy) text += "wiener w\n";
    for (const variable& x : model.variables) text += write.declaration(x);
    for (const event& e : model.events) text += write.global(e);
    for (const signal& a : model.auxiliaries) {
        text += fmt::format("aux {}={}\n", a.name, write.value(a.value));
    }
    if (model.has(op::delayed)) text += fmt::format("@ delay={}\n", longest_lag * how.time_scale);
    if (how.start != 0) text += fmt::format("@ t0={0}, trans={0}\n", how.start);
    return text + "done\n";
}

std::string experiment_text(const random_model& model, const variant& how, const solver& with) {
    const bool carried = how.pieces > 1;
    std::vector<std::string> measures;
    for (const measure& m : model.measures) {
        if (carried && (m.kind == measure_kind::trace || m.kind == measure_kind::episodes))
            continue;
        measures.push_back(measure_text(model, how, m));
    }
    // The clock starts again in each piece, so a model that reads it must know which piece it is
    // in.
    std::vector<int> pieces(how.pieces);
    if (model.has(op::time)) std::iota(pieces.begin(), pieces.end(), 0);
    const std::string axis =
        fmt::format(R"(, "piece": {{"values": [{}], "carry": true}})", fmt::join(pieces, ", "));
    const std::string tolerances = fmt::format(R"(, "rtol": {}, "atol": {})", with.tolerance,
                                               with.tolerance * how.value_scale);
    return fmt::format(
        R"({{
  "model": "model.ode",
  "common_noise": true,
  "grid": {{"p": [1.07, 1]{}}},
  "time": {{"duration": {}, "transient": {}}},
  "solver": {{"method": "{}", "dt": {}{}}},
  "measure": {{
    {}
  }}
}}
)",
        carried ? axis : "", (duration + how.overrun) / how.pieces * how.time_scale,
        carried ? 0 : model.transient * how.time_scale, with.method, with.dt * how.time_scale,
        with.tolerance > 0 ? tolerances : "", fmt::join(measures, ",\n    "));
}

}  // namespace neurosweep::generated
