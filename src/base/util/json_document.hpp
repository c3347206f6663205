#pragma once

// The tree behind base::json. Only this stage includes it.

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace neurosweep::base {

struct json_node {
    enum class kind : std::uint8_t { null, boolean, number, string, array, object };

    kind type = kind::null;
    std::uint32_t origin = 0;  ///< Position in json_document::origins.
    std::uint32_t line = 0;    ///< 0 if it did not come from a file.
    std::size_t parent = 0;
    double number = 0;
    std::string key;
    /// A string's content, or the JSON text of any other value that has no children.
    std::string text;
    std::vector<std::size_t> children;
};

/// The root is node 0.
struct json_document {
    std::vector<std::string> origins;
    std::vector<json_node> nodes;
};

/// A copy of `text`, of the same length, with spaces for comments, trailing commas and no-break
/// spaces. Throws input_error for a list whose commas may be decimal commas.
std::string strict_json(std::string_view text, std::string_view name);

/// What the grammar allows after the text that has been accepted.
enum class json_expected : std::uint8_t { value, key, colon, comma_in_list, comma_in_object, end };

/// Throws input_error with the likely cause of a syntax error. The parser had accepted the text
/// before `last_good`.
[[noreturn]] void refuse_syntax(std::string_view text, std::string_view strict,
                                std::string_view name, std::size_t last_good, json_expected next);

/// Makes node `to` of `target` a copy of `from`, keeping its place. It comes from the last origin.
void graft(json_document& target, std::size_t to, const json_document& source, std::size_t from);

}  // namespace neurosweep::base
