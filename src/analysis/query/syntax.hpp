#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace neurosweep::query {

inline constexpr std::size_t max_expression_bytes = 2000;
inline constexpr int max_expression_depth = 200;

/// The text of an expression, and where it was written.
struct passage {
    std::string text;
    std::string place;
};

/// A node of a parsed expression.
struct term {
    enum class form : std::uint8_t {
        number,
        label,    ///< `name` is its text.
        name,     //
        call,     ///< A function, a reduction or an operator such as "+" or "and".
        share,    ///< `2%`: `number` is 0.02.
        bracket,  ///< The first argument, narrowed by the others.
        pick,     ///< In a bracket: the coordinate `name` at one argument, or between two.
    };

    form kind = form::number;
    std::string name;
    double number = 0;
    std::vector<term> arguments;
    /// The dimensions after `over`.
    std::vector<std::string> over;

    std::shared_ptr<const passage> source;
    std::size_t begin = 0;
    std::size_t end = 0;

    std::string text() const { return source->text.substr(begin, end - begin); }
    bool calls(std::string_view function) const { return kind == form::call && name == function; }
    bool is_comparison() const;
    /// The message with the place, and a caret under this node.
    std::string locate(std::string_view message) const;
};

/// `place` is for messages. Throws input_error.
term parse(std::string text, std::string place);

}  // namespace neurosweep::query
