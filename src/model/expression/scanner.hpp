#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "model/expression/term.hpp"

namespace neurosweep::expressions {

/// Takes the tokens of an expression as the parser asks for them, and skips the spaces before each.
class scanner {
public:
    /// `source` must outlive it.
    explicit scanner(const passage& source) : source_(&source), text_(source.text) {}

    /// Where the next token begins.
    std::size_t next();
    /// Where the last token that was taken ends.
    std::size_t taken() const { return taken_; }
    bool at_end() { return next() == text_.size(); }

    /// Whether this symbol or keyword comes next, in any letter case.
    bool ahead(std::string_view token);
    bool accept(std::string_view token);

    /// Empty if none comes next. Where `..` may follow, as in `x=a..b`, it ends the name.
    std::string name(bool before_range);
    std::optional<double> number();
    /// The text between single quotes.
    std::optional<std::string> label();

    /// Throws input_error, with a caret under the next token.
    [[noreturn]] void fail(std::string_view message);
    /// Fails with "expected ..., found ...".
    [[noreturn]] void expected(std::string_view what);

private:
    /// 0 beyond the end.
    char byte(std::size_t i) const { return i < text_.size() ? text_[i] : '\0'; }
    std::string_view take(std::size_t count);

    const passage* source_;
    std::string_view text_;
    std::size_t at_ = 0;
    std::size_t taken_ = 0;
};

}  // namespace neurosweep::expressions
