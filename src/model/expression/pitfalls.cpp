#include "model/expression/pitfalls.hpp"

#include <fmt/format.h>

#include <algorithm>

#include <neurosweep/error.hpp>

#include "base/util/text.hpp"

namespace neurosweep::expressions {
namespace {

constexpr std::size_t max_pitfalls = 5;

/// Whether it is a `not` whose operand has operators of this kind and no parentheses around it.
bool negates_open(const term& node, term::form kind) {
    return node.calls("not") && node.arguments[0].kind == kind && !node.arguments[0].enclosed;
}

bool is_long_comparison(const term& node) {
    return node.kind == term::form::comparison && node.operators.size() > 1;
}

std::string pitfall_at(const term& node) {
    if (negates_open(node, term::form::chain)) {
        return fmt::format("\"not\" applies to all of \"{}\"; add parentheses to say what you mean",
                           base::shorten(node.arguments[0].text()));
    }
    if (!node.has_operator("==") && !node.has_operator("!=")) return {};
    const auto is_equality = [](std::string_view symbol) { return symbol == "=="; };
    if (is_long_comparison(node) &&
        !std::all_of(node.operators.begin(), node.operators.end(), is_equality)) {
        return "\"a < b == c\" means \"a < b and b == c\"; write \"and\" or add parentheses to say "
               "what you mean";
    }
    if (node.arguments[0].text() == node.arguments[1].text()) {
        return fmt::format("a comparison with NaN gives NaN; to test for it, write isnan({})",
                           base::shorten(node.arguments[0].text()));
    }
    return {};
}

/// Whether the first release could give this node a value although an operand had none.
bool hid_nan(const term& node) {
    if (node.kind == term::form::comparison || node.is_logical()) return true;
    // Of the powers, NaN^0 and 1^NaN were 1.
    if (node.calls("^")) {
        const term& exponent = node.arguments[1];
        return exponent.kind != term::form::number || exponent.number == 0;
    }
    const auto names = {"if", "min", "max", "heav", "sign"};
    return std::any_of(names.begin(), names.end(), [&](auto name) { return node.calls(name); });
}

/// Whether it was false in the first release wherever it is false or NaN.
bool fails_alike(const term& node) {
    const auto& parts = node.arguments;
    if (node.has_operator("and") || node.has_operator("or")) {
        return std::all_of(parts.begin(), parts.end(), fails_alike);
    }
    return node.kind == term::form::comparison && !node.has_operator("!=") &&
           std::none_of(parts.begin(), parts.end(),
                        [](const term& side) { return contains(side, hid_nan); });
}

}  // namespace

std::vector<std::string> pitfalls(const term& written) {
    std::vector<std::string> found;
    contains(written, [&](const term& node) {
        if (const std::string message = pitfall_at(node); !message.empty()) {
            found.push_back(node.locate(message));
        }
        return found.size() == max_pitfalls;
    });
    return found;
}

difference difference_from_first_release(const std::string& text, bool is_case) {
    term written;
    try {
        written = parse(text, "");
    } catch (const input_error&) {
        return difference::none;
    }
    const auto was_grouped_otherwise = [](const term& node) {
        return is_long_comparison(node) || negates_open(node, term::form::chain) ||
               negates_open(node, term::form::comparison);
    };
    if (contains(written, was_grouped_otherwise)) return difference::anywhere;
    if (is_case && fails_alike(written)) return difference::none;
    return contains(written, hid_nan) ? difference::with_nan : difference::none;
}

}  // namespace neurosweep::expressions
