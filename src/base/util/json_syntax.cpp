// What people write in JSON files that the standard does not allow: the harmless is blanked out,
// and the rest is explained.

#include <algorithm>
#include <cctype>
#include <utility>

#include <neurosweep/error.hpp>

#include "base/util/json_document.hpp"
#include "base/util/text.hpp"

namespace neurosweep::base {
namespace {

constexpr auto npos = std::string_view::npos;
constexpr std::string_view blanks = " \t\r\n";

bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

/// The position after the string that opens at `first`, or the end of its line.
std::size_t string_end(std::string_view text, std::size_t first) {
    for (std::size_t i = first + 1; i < text.size(); ++i) {
        if (text[i] == '"' || text[i] == '\n') return i + 1;
        if (text[i] == '\\') ++i;
    }
    return text.size();
}

/// The length of the comment or invisible character at `offset`, or 0.
std::size_t ignorable_bytes(std::string_view text, std::size_t offset, std::string_view name) {
    const std::string_view rest = text.substr(offset);
    if (rest.starts_with("//") || rest.starts_with('#')) {
        return std::min(rest.find('\n'), rest.size());
    }
    if (rest.starts_with("/*")) {
        const std::size_t end = rest.find("*/", 2);
        if (end != npos) return end + 2;
        throw input_error(
            point_at(name, text, offset, "this comment never ends; close it with */"));
    }
    for (const std::string_view space : {"\u00A0", "\u202F", "\u200B", "\uFEFF"}) {
        if (rest.starts_with(space)) return space.size();
    }
    return 0;
}

/// In "[0,5, 1, 1,5]" some commas stand between digits and others before a space. Gives the first
/// of the former if the list, which `rest` begins inside, is like that.
std::size_t decimal_comma_in_list(std::string_view rest) {
    const std::size_t end = rest.find_first_not_of("0123456789-, \t\r\n");
    if (end == npos || rest[end] != ']') return npos;
    std::size_t first_tight = npos;
    bool spaced = false, last_was_tight = false;
    for (std::size_t i = 1; i < end; ++i) {
        if (rest[i] != ',') continue;
        const bool tight = is_digit(rest[i - 1]) && is_digit(rest[i + 1]);
        if (tight && last_was_tight) return npos;
        if (tight) first_tight = std::min(first_tight, i);
        spaced = spaced || (rest[i + 1] == ' ' && (is_digit(rest[i + 2]) || rest[i + 2] == '-'));
        last_was_tight = tight;
    }
    return spaced ? first_tight : npos;
}

bool starts_with_any(std::string_view text, std::initializer_list<std::string_view> starts) {
    return std::any_of(starts.begin(), starts.end(), [&](auto s) { return text.starts_with(s); });
}

bool is_hex_digit(char c) {
    return std::isxdigit(static_cast<unsigned char>(c)) != 0;
}

/// The first mistake in the string that `rest` begins with; empty if it finds none.
std::string_view mistake_in_string(std::string_view rest) {
    for (std::size_t i = 1; i < rest.size() && rest[i] != '\n' && rest[i] != '\r'; ++i) {
        if (rest[i] == '"') return {};
        if (static_cast<unsigned char>(rest[i]) < ' ') {
            return "this string holds a tab or a control character; remove it";
        }
        if (rest[i] != '\\') continue;
        const std::string_view escape = rest.substr(++i, 5);
        const bool simple = escape.find_first_of("\"\\/bfnrt") == 0;
        const bool unicode = escape.size() == 5 && escape[0] == 'u' &&
                             std::all_of(escape.begin() + 1, escape.end(), is_hex_digit);
        if (!simple && !unicode) {
            return "a backslash in a string starts an escape; write / in a path, or \\\\";
        }
    }
    return "this string has no closing quote (\")";
}

/// Whether `rest` begins like a number, but lacks digits after its sign, point or exponent.
bool is_malformed_number(std::string_view rest) {
    if (starts_with_any(rest, {".", "+"})) return true;
    const auto skip_one_of = [&](std::string_view characters) {
        const bool found = rest.find_first_of(characters) == 0;
        if (found) rest.remove_prefix(1);
        return found;
    };
    const auto skip_digits = [&] {
        const std::size_t count = std::min(rest.find_first_not_of("0123456789"), rest.size());
        rest.remove_prefix(count);
        return count > 0;
    };
    const bool negative = skip_one_of("-");
    if (!skip_digits()) return negative;
    if (skip_one_of(".") && !skip_digits()) return true;
    if (!skip_one_of("eE")) return false;
    skip_one_of("+-");
    return !skip_digits();
}

/// For a token that is well formed but stands in the wrong place.
std::string misplaced(char first, json_expected next) {
    switch (next) {
        case json_expected::colon:
            return "a colon (:) is missing after the key";
        case json_expected::end:
            return "text after the end; remove it, or an extra }";
        case json_expected::key:
            return "expected a key in double quotes (\")";
        case json_expected::value:
            return "expected a value: a number, a \"string\", a [list] or an {object}";
        default:
            if (first == ':') return "a key inside a list; use { } around keys and values";
            if (first == '}' || first == ']') return "this bracket does not match the open one";
            return "a comma is missing before this";
    }
}

/// `before` is the text that was accepted, and `rest` begins with the token that was not.
std::string likely_cause(std::string_view before, std::string_view rest, json_expected next) {
    const std::string_view in_string = rest.starts_with('"') ? mistake_in_string(rest) : "";
    const char previous = trim(before).empty() ? '\0' : trim(before).back();
    const bool after_digit = !before.empty() && is_digit(before.back());

    if (previous == '\0' && rest.empty()) return "the file is empty; it should hold a JSON object";
    if (starts_with_any(rest, {"“", "”", "„", "‘", "’", "«", "»"}) ||
        (!in_string.empty() && rest.substr(0, rest.find('\n')).find("”") != npos)) {
        return "curly quote; write straight ones (\") and use a plain text editor";
    }
    if (starts_with_any(rest, {"−", "–", "—"})) return "typographic dash; write a plain minus (-)";
    if (rest.starts_with("```")) return "a Markdown fence; keep only the JSON inside it";
    if (rest.starts_with('\'')) return "single quote; JSON needs double quotes (\")";
    if (rest.empty()) return "the file ends too early; a closing } or ] is missing";
    if (is_digit(rest[0]) && before.size() > 1 &&
        ((previous == ',' && before.back() == ',' && is_digit(before[before.size() - 2])) ||
         (before.size() > 2 && before.ends_with(",0") && is_digit(before[before.size() - 3])))) {
        return "decimal comma; write numbers with a point and no separators, such as 0.5 or 10000";
    }
    if (!in_string.empty()) return std::string(in_string);
    if (is_malformed_number(rest) || (after_digit && is_digit(rest[0]))) {
        return "malformed number; write it like 0.5, -3 or 1e-4";
    }
    if (after_digit && (rest[0] == '*' || rest[0] == '/')) {
        return "JSON has no arithmetic; write the number itself";
    }
    if (std::isalpha(static_cast<unsigned char>(rest[0])) != 0) {
        if (is_digit(previous)) return "a number takes no unit; give it in the model's own unit";
        if (starts_with_any(rest, {"True", "False", "TRUE", "FALSE", "None"})) {
            return "write true, false and null in lower case";
        }
        if (starts_with_any(rest, {"NaN", "Inf"})) return "not a finite number; write one";
        return "a word needs double quotes (\") around it";
    }
    // A well-formed token in its right place can be refused only for what it stands for.
    if (next == json_expected::value && (is_digit(rest[0]) || rest[0] == '-')) {
        return "this number is too large; the limit is about 1e308";
    }
    if ((next == json_expected::value || next == json_expected::key) && rest[0] == '"') {
        return "this string holds an incomplete Unicode character; type the character itself";
    }
    return misplaced(rest[0], next);
}

}  // namespace

std::string strict_json(std::string_view text, std::string_view name) {
    std::string strict(text);
    std::size_t list = npos;   // Inside the last [, until a ] follows.
    std::size_t comma = npos;  // If it is the last token, and follows a value.
    char previous = '[';
    for (std::size_t i = 0; i < text.size();) {
        const char c = text[i];
        if (const std::size_t ignored = ignorable_bytes(text, i, name)) {
            for (const std::size_t end = i + ignored; i < end; ++i) {
                if (strict[i] != '\n') strict[i] = ' ';
            }
            continue;
        }
        if (blanks.find(c) == npos) {
            if (comma != npos && (c == ']' || c == '}')) strict[comma] = ' ';
            if (c == ']' && list != npos) {
                const std::size_t first = std::exchange(list, npos);
                const auto at = decimal_comma_in_list(std::string_view(strict).substr(first));
                if (at != npos) {
                    throw input_error(point_at(name, text, first + at,
                                               "this may be a decimal comma; write a point (0.5), "
                                               "or a space after every comma of the list"));
                }
            }
            if (c == '[') list = i + 1;
            comma = c == ',' && std::string_view("[{,:").find(previous) == npos ? i : npos;
            previous = c;
        }
        i = c == '"' ? string_end(text, i) : i + 1;
    }
    return strict;
}

void refuse_syntax(std::string_view text, std::string_view strict, std::string_view name,
                   std::size_t last_good, json_expected next) {
    std::size_t at = std::min(strict.find_first_not_of(blanks, last_good), strict.size());
    // The parser reports nothing for a separator, so a good one may still lie ahead.
    const bool after_item =
        next == json_expected::comma_in_list || next == json_expected::comma_in_object;
    if ((after_item && strict.substr(at).starts_with(',')) ||
        (next == json_expected::colon && strict.substr(at).starts_with(':'))) {
        next = next == json_expected::comma_in_object ? json_expected::key : json_expected::value;
        at = std::min(strict.find_first_not_of(blanks, at + 1), strict.size());
    }
    const std::string cause = likely_cause(strict.substr(0, at), strict.substr(at), next);
    if (at == strict.size()) at = strict.find_last_not_of(blanks) + 1;
    throw input_error(point_at(name, text, at, cause));
}

}  // namespace neurosweep::base
