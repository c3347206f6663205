#include "model/expression/scanner.hpp"

#include <fmt/format.h>

#include <cmath>

#include <neurosweep/error.hpp>

#include "base/util/text.hpp"
#include "model/ode/line.hpp"

namespace neurosweep::expressions {
namespace {

bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

bool is_letter(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
}

}  // namespace

std::size_t scanner::next() {
    while (byte(at_) == ' ' || (byte(at_) >= '\t' && byte(at_) <= '\r')) ++at_;
    return at_;
}

std::string_view scanner::take(std::size_t count) {
    taken_ = at_ += count;
    return text_.substr(at_ - count, count);
}

bool scanner::ahead(std::string_view token) {
    if (!base::equal_ignoring_case(text_.substr(next(), token.size()), token)) return false;
    const std::size_t end = at_ + token.size();
    const bool word_goes_on = is_letter(byte(end)) || is_digit(byte(end)) ||
                              (byte(end) == '.' && is_letter(byte(end + 1)));
    return !(is_letter(token[0]) && word_goes_on);
}

bool scanner::accept(std::string_view token) {
    if (!ahead(token)) return false;
    take(token.size());
    return true;
}

std::string scanner::name(bool before_range) {
    std::size_t end = next();
    if (!is_letter(byte(end))) return {};
    while (is_letter(byte(end)) || is_digit(byte(end)) ||
           (byte(end) == '.' && !(before_range && byte(end + 1) == '.'))) {
        ++end;
    }
    return std::string(take(end - at_));
}

std::optional<double> scanner::number() {
    const char first = byte(next());
    if (!is_digit(first) && !(first == '.' && is_digit(byte(at_ + 1)))) return std::nullopt;
    const model::leading_number found(text_.substr(at_));
    if (std::isinf(found.value)) fail("this number is too large: the limit is 1e308");
    // In `1..3` both dots belong to the range.
    const bool before_range = text_.substr(at_ + found.length - 1).starts_with("..");
    take(found.length - (before_range ? 1 : 0));
    return found.value;
}

std::optional<std::string> scanner::label() {
    if (!ahead("'")) return std::nullopt;
    const std::size_t close = text_.find('\'', at_ + 1);
    if (close == std::string_view::npos) fail("this label has no closing '");
    const std::string_view quoted = take(close + 1 - at_);
    return std::string(quoted.substr(1, quoted.size() - 2));
}

void scanner::fail(std::string_view message) {
    throw input_error(source_->locate(next(), message));
}

void scanner::expected(std::string_view what) {
    if (at_end()) fail(fmt::format("expected {}, but the expression ends", what));
    if (byte(at_) < ' ' || byte(at_) > '~') {
        fail(fmt::format("expected {}, found a character that is not plain ASCII", what));
    }
    const std::string word = scanner(*this).name(false);
    fail(fmt::format("expected {}, found \"{}\"", what,
                     word.empty() ? std::string(1, byte(at_)) : base::shorten(word)));
}

}  // namespace neurosweep::expressions
