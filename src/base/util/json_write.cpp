#include <fmt/format.h>

#include <algorithm>

#include "base/util/json.hpp"
#include "base/util/json_document.hpp"
#include "base/util/text.hpp"

namespace neurosweep::base {
namespace {

using kind = json_node::kind;

constexpr std::size_t line_bytes = 100;

/// Compact if `spaced` is false. Otherwise the value's own line begins with `indent` spaces.
std::string write(const json_document& document, std::size_t index, bool spaced,
                  std::size_t indent) {
    const json_node& node = document.nodes[index];
    if (node.type == kind::string) return json_quote(node.text);
    if (node.type != kind::array && node.type != kind::object) return node.text;

    const bool object = node.type == kind::object;
    std::vector<std::string> parts;
    parts.reserve(node.children.size());
    bool only_numbers = !object;
    for (const std::size_t child : node.children) {
        const json_node& member = document.nodes[child];
        const std::string key = object ? json_quote(member.key) + (spaced ? ": " : ":") : "";
        parts.push_back(key + write(document, child, spaced, indent + 2));
        only_numbers = only_numbers && member.type == kind::number;
    }
    std::string body = join(parts, spaced ? ", " : ",");
    if (spaced && !only_numbers && indent + node.key.size() + body.size() + 7 > line_bytes) {
        const std::string margin = "\n" + std::string(indent, ' ');
        body = margin + "  " + join(parts, "," + margin + "  ") + margin;
    }
    return object ? "{" + body + "}" : "[" + body + "]";
}

}  // namespace

std::string json::dump() const {
    return write(*document_, node_, false, 0);
}
std::string json::pretty() const {
    return write(*document_, node_, true, 0);
}

std::string json_quote(std::string_view text) {
    std::string quoted = "\"";
    for (const char c : text) {
        if (c == '"' || c == '\\') {
            quoted += {'\\', c};
        } else if (c == '\n') {
            quoted += "\\n";
        } else if (static_cast<unsigned char>(c) < ' ') {
            quoted += fmt::format("\\u{:04x}", static_cast<int>(c));
        } else {
            quoted += c;
        }
    }
    return quoted + '"';
}

}  // namespace neurosweep::base
