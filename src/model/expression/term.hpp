#pragma once

// The syntax of the language in which measures, networks, figures and claims are written.
// docs/expressions.md describes it.

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace neurosweep::expressions {

/// The text of an expression, and where it was written.
struct passage {
    std::string text;
    std::string place;

    /// The message with the place, and a caret under a byte of the text.
    std::string locate(std::size_t offset, std::string_view message) const;
};

/// A node of a parsed expression.
struct term {
    enum class form : std::uint8_t {
        number,
        percentage,  ///< `2%`: `number` is 0.02.
        label,       ///< `name` is its text.
        name,        //
        call,        ///< A function, a reduction, or one of "^", "not" and "negate".
        chain,       ///< `a + b - c`, applied from the left. So a long sum is wide, not deep.
        comparison,  ///< `a < b <= c`, which holds if each of its links does.
        series,      ///< `sum(first,last)of(body)`.
        index,       ///< `i'`, which counts in the innermost series.
        bracket,     ///< The first argument, narrowed by the others.
        pick,        ///< In a bracket: the coordinate `name` at one argument, or between two.
    };

    form kind = form::number;
    /// Whether it was written in parentheses.
    bool enclosed = false;
    std::string name;
    double number = 0;
    std::vector<term> arguments;
    /// Between the arguments of a chain or a comparison, as names of functions.
    std::vector<std::string_view> operators;
    /// The dimensions after `over`.
    std::vector<std::string> over;

    std::shared_ptr<const passage> source;
    std::size_t begin = 0;
    std::size_t end = 0;

    std::string text() const { return source->text.substr(begin, end - begin); }
    bool calls(std::string_view function) const { return kind == form::call && name == function; }
    bool has_operator(std::string_view symbol) const;
    /// Whether it is made by `and`, `or` or `not`.
    bool is_logical() const { return has_operator("and") || has_operator("or") || calls("not"); }

    /// The message with the place, and a caret under this node.
    std::string locate(std::string_view message) const { return source->locate(begin, message); }
    /// Throws input_error, located at this node.
    [[noreturn]] void fail(std::string_view message) const;
};

/// Whether `test` holds for `root` or for any term inside it.
template <typename Test>
bool contains(const term& root, const Test& test) {
    if (test(root)) return true;
    for (const term& argument : root.arguments) {
        if (contains(argument, test)) return true;
    }
    return false;
}

/// `place` is for messages. Throws input_error.
term parse(std::string text, std::string place);

}  // namespace neurosweep::expressions
