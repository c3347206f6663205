#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace neurosweep::base {

inline constexpr std::size_t max_json_depth = 64;
inline constexpr std::size_t max_json_values = 1'000'000;

struct json_document;

/// A read-only value in a user's JSON file that knows where it stands, so that every error
/// about it names the file, the line and the key. Cheap to copy. Accessors throw input_error.
class json {
public:
    /// Accepts comments and trailing commas; refuses repeated keys. `name` is for messages.
    static json parse(std::string_view text, std::string_view name);

    // Values that the program makes. Errors about a list or an object, or about anything in
    // it, name `origin` in place of a file.
    static json from_boolean(bool value);
    /// It must be finite.
    static json from_number(double value);
    static json from_integer(std::uint64_t value);
    static json from_string(std::string_view text);
    static json from_items(const std::vector<json>& items, std::string_view origin = {});
    static json from_members(const std::vector<std::pair<std::string, json>>& members,
                             std::string_view origin = {});

    bool is_null() const;
    bool is_boolean() const;
    bool is_number() const;
    bool is_string() const;
    bool is_array() const;
    bool is_object() const;

    bool boolean() const;
    double number() const;
    double positive() const;
    std::int64_t integer(std::int64_t least, std::int64_t most) const;
    std::string string() const;
    /// The position of this string among `choices`, in any letter case.
    std::size_t choice(const std::vector<std::string>& choices) const;

    std::vector<json> items() const;
    /// In file order.
    std::vector<std::pair<std::string, json>> members() const;
    json at(std::string_view key) const;
    std::optional<json> find(std::string_view key) const;
    /// Refuses any other key, with a suggestion.
    void allow_keys(const std::vector<std::string>& keys) const;

    /// Throws input_error: "FILE:LINE: measure.rate.of: message".
    [[noreturn]] void fail(std::string_view message) const;

    /// What fail() puts before its message: "FILE:LINE: measure.rate.of".
    std::string place() const;

    /// Compact JSON text.
    std::string dump() const;
    /// JSON text for people to read: what does not fit on a line is indented.
    std::string pretty() const;

    /// A copy of this object in which `value` stands at `path`, with objects made on the way if
    /// need be. Errors about the new parts name where `value` came from, without a line.
    json with(const std::vector<std::string>& path, const json& value) const;
    /// A copy of this object that lacks the member at `path`.
    json without(const std::vector<std::string>& path) const;

private:
    json(std::shared_ptr<const json_document> document, std::size_t node);

    void require(bool met, std::string_view expected) const;

    std::shared_ptr<const json_document> document_;
    std::size_t node_;
};

using json_members = std::vector<std::pair<std::string, json>>;

/// `text` as a JSON string, with its quotes.
std::string json_quote(std::string_view text);

}  // namespace neurosweep::base
