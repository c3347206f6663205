#include "base/util/json.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include <neurosweep/error.hpp>

#include "base/util/format.hpp"
#include "base/util/json_document.hpp"
#include "base/util/text.hpp"

namespace neurosweep::base {
namespace {

using kind = json_node::kind;

std::optional<std::size_t> child_named(const json_document& document, std::size_t parent,
                                       std::string_view key) {
    for (const std::size_t child : document.nodes[parent].children) {
        if (document.nodes[child].key == key) return child;
    }
    return std::nullopt;
}

std::string path_to(const json_document& document, std::size_t node) {
    if (node == 0) return "";
    const json_node& parent = document.nodes[document.nodes[node].parent];
    const std::string above = path_to(document, document.nodes[node].parent);
    if (parent.type == kind::object) {
        return above + (above.empty() ? "" : ".") + shorten(document.nodes[node].key);
    }
    const auto& items = parent.children;
    return fmt::format("{}[{}]", above,
                       std::find(items.begin(), items.end(), node) - items.begin());
}

}  // namespace

void graft(json_document& target, std::size_t to, const json_document& source, std::size_t from) {
    json_node copy = source.nodes[from];
    copy.origin = static_cast<std::uint32_t>(target.origins.size() - 1);
    copy.line = 0;
    copy.parent = target.nodes[to].parent;
    copy.key = target.nodes[to].key;
    for (std::size_t& child : copy.children) {
        const std::size_t original = std::exchange(child, target.nodes.size());
        target.nodes.push_back({.parent = to, .key = source.nodes[original].key});
        graft(target, child, source, original);
    }
    target.nodes[to] = std::move(copy);
}

json::json(std::shared_ptr<const json_document> document, std::size_t node)
    : document_(std::move(document)), node_(node) {}

bool json::is_null() const {
    return document_->nodes[node_].type == kind::null;
}
bool json::is_boolean() const {
    return document_->nodes[node_].type == kind::boolean;
}
bool json::is_number() const {
    return document_->nodes[node_].type == kind::number;
}
bool json::is_string() const {
    return document_->nodes[node_].type == kind::string;
}
bool json::is_array() const {
    return document_->nodes[node_].type == kind::array;
}
bool json::is_object() const {
    return document_->nodes[node_].type == kind::object;
}

void json::require(bool met, std::string_view expected) const {
    if (!met) fail(fmt::format("expected {}, not {}", expected, shorten(dump())));
}

bool json::boolean() const {
    require(is_boolean(), "true or false, without quotes");
    return document_->nodes[node_].number != 0;
}

double json::number() const {
    require(is_number(), is_string() ? "a number, without quotes or a unit" : "a number");
    return document_->nodes[node_].number;
}

double json::positive() const {
    require(number() > 0, "a number above 0");
    return number();
}

std::int64_t json::integer(std::int64_t least, std::int64_t most) const {
    const double value = number();
    const std::string& text = document_->nodes[node_].text;
    std::int64_t whole = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), whole);
    bool exact = error == std::errc() && end == text.data() + text.size();
    if (!exact && value == std::floor(value) && std::abs(value) < 0x1p63) {
        whole = static_cast<std::int64_t>(value);
        exact = true;
    }
    if (!exact || whole < least || whole > most) {
        require(false, fmt::format("a whole number from {} to {}", least, most));
    }
    return whole;
}

std::string json::string() const {
    require(is_string(), "a string in double quotes");
    return document_->nodes[node_].text;
}

std::size_t json::choice(const std::vector<std::string>& choices) const {
    const std::string word = string();
    auto found = std::find(choices.begin(), choices.end(), word);
    if (found == choices.end()) {
        found = std::find_if(choices.begin(), choices.end(),
                             [&](const auto& other) { return equal_ignoring_case(word, other); });
    }
    if (found == choices.end()) {
        fail(fmt::format("\"{}\" is not known; {}", shorten(word), suggest(word, choices)));
    }
    return static_cast<std::size_t>(found - choices.begin());
}

std::vector<json> json::items() const {
    require(is_array(), "a list in [ ]");
    std::vector<json> result;
    result.reserve(document_->nodes[node_].children.size());
    for (const std::size_t child : document_->nodes[node_].children) {
        result.push_back({document_, child});
    }
    return result;
}

std::vector<std::pair<std::string, json>> json::members() const {
    require(is_object(), "an object in { }");
    std::vector<std::pair<std::string, json>> result;
    for (const std::size_t child : document_->nodes[node_].children) {
        result.emplace_back(document_->nodes[child].key, json(document_, child));
    }
    return result;
}

std::optional<json> json::find(std::string_view key) const {
    require(is_object(), "an object in { }");
    const auto child = child_named(*document_, node_, key);
    return child ? std::optional(json(document_, *child)) : std::nullopt;
}

json json::at(std::string_view key) const {
    const auto found = find(key);
    if (!found) fail(fmt::format("the key \"{}\" is missing; add it", key));
    return *found;
}

void json::allow_keys(const std::vector<std::string>& keys) const {
    for (const auto& [key, value] : members()) {
        if (std::find(keys.begin(), keys.end(), key) != keys.end()) continue;
        value.fail(fmt::format("unknown key \"{}\"; {}", shorten(key), suggest(key, keys)));
    }
}

std::string json::place() const {
    const json_node& node = document_->nodes[node_];
    const std::string path = path_to(*document_, node_);
    return document_->origins[node.origin] + (node.line > 0 ? fmt::format(":{}", node.line) : "") +
           (path.empty() ? "" : ": " + path);
}

void json::fail(std::string_view message) const {
    throw input_error(fmt::format("{}: {}", place(), message));
}

json json::with(const std::vector<std::string>& path, const json& value) const {
    auto copy = std::make_shared<json_document>(*document_);
    const auto origin = static_cast<std::uint32_t>(copy->origins.size());
    copy->origins.push_back(value.document_->origins[value.document_->nodes[value.node_].origin]);
    std::size_t node = node_;
    for (const std::string& key : path) {
        if (copy->nodes[node].type != kind::object) {
            copy->nodes[node].type = kind::object;
            copy->nodes[node].children.clear();
        }
        const std::size_t child = child_named(*copy, node, key).value_or(copy->nodes.size());
        if (child == copy->nodes.size()) {
            copy->nodes[node].children.push_back(child);
            copy->nodes.push_back({.origin = origin, .parent = node, .key = key});
        }
        node = child;
    }
    graft(*copy, node, *value.document_, value.node_);
    return {std::move(copy), node_};
}

json json::without(const std::vector<std::string>& path) const {
    std::size_t node = node_;
    for (const std::string& key : path) {
        const auto child = child_named(*document_, node, key);
        if (!child) return *this;
        node = *child;
    }
    auto copy = std::make_shared<json_document>(*document_);
    std::erase(copy->nodes[copy->nodes[node].parent].children, node);
    return {std::move(copy), node_};
}

}  // namespace neurosweep::base
