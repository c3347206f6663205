// JSON values that the program makes, with no text to parse.

#include "base/util/format.hpp"
#include "base/util/json.hpp"
#include "base/util/json_document.hpp"

namespace neurosweep::base {
namespace {

std::shared_ptr<json_document> document_of(json_node root, std::string_view origin = {}) {
    return std::make_shared<json_document>(json_document{{std::string(origin)}, {std::move(root)}});
}

void append_to_root(json_document& target, const std::string& key, const json_document& source,
                    std::size_t from) {
    const std::size_t child = target.nodes.size();
    target.nodes[0].children.push_back(child);
    target.nodes.push_back({.key = key});
    graft(target, child, source, from);
}

}  // namespace

json json::from_boolean(bool value) {
    return {document_of({.type = json_node::kind::boolean,
                         .number = value ? 1.0 : 0.0,
                         .text = value ? "true" : "false"}),
            0};
}

json json::from_number(double value) {
    // Adding 0 turns -0 into 0, as the parser does.
    return {document_of({.type = json_node::kind::number,
                         .number = value + 0.0,
                         .text = number_text(value + 0.0)}),
            0};
}

json json::from_integer(std::uint64_t value) {
    return {document_of({.type = json_node::kind::number,
                         .number = static_cast<double>(value),
                         .text = std::to_string(value)}),
            0};
}

json json::from_string(std::string_view text) {
    return {document_of({.type = json_node::kind::string, .text = std::string(text)}), 0};
}

json json::from_items(const std::vector<json>& items, std::string_view origin) {
    auto made = document_of({.type = json_node::kind::array}, origin);
    for (const json& item : items) append_to_root(*made, "", *item.document_, item.node_);
    return {std::move(made), 0};
}

json json::from_members(const json_members& members, std::string_view origin) {
    auto made = document_of({.type = json_node::kind::object}, origin);
    for (const auto& [key, value] : members)
        append_to_root(*made, key, *value.document_, value.node_);
    return {std::move(made), 0};
}

}  // namespace neurosweep::base
