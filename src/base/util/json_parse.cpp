#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <unordered_map>

#include <neurosweep/error.hpp>

#include "base/util/format.hpp"
#include "base/util/json.hpp"
#include "base/util/json_document.hpp"
#include "base/util/text.hpp"

namespace neurosweep::base {
namespace {

using kind = json_node::kind;

/// Shares its position with the builder, since the parser's events do not say where they are.
struct watched_iterator {
    using iterator_category = std::input_iterator_tag;
    using value_type = char;
    using difference_type = std::ptrdiff_t;
    using pointer = const char*;
    using reference = const char&;

    const char* at;
    std::size_t* consumed;

    reference operator*() const { return *at; }
    watched_iterator& operator++() {
        ++at;
        ++*consumed;
        return *this;
    }
    bool operator==(const watched_iterator& other) const { return at == other.at; }
};

/// Receives the parser's events, under the names that nlohmann::json_sax gives them.
class builder {
public:
    builder(std::string_view text, std::string_view name)
        : text_(text), name_(name), strict_(strict_json(text, name)) {
        document_.origins.emplace_back(name);
    }

    json_document build() && {
        const char* first = strict_.data();
        nlohmann::json::sax_parse(watched_iterator{first, &consumed_},
                                  watched_iterator{first + strict_.size(), &consumed_}, this);
        return std::move(document_);
    }

    bool null() { return add(kind::null, "null"); }
    bool boolean(bool value) { return add(kind::boolean, value ? "true" : "false", value ? 1 : 0); }
    bool number_integer(std::int64_t value) {
        return add(kind::number, std::to_string(value), static_cast<double>(value));
    }
    bool number_unsigned(std::uint64_t value) {
        return add(kind::number, std::to_string(value), static_cast<double>(value));
    }
    bool number_float(double value, const std::string& /*text*/) {
        return add(kind::number, number_text(value + 0.0), value + 0.0);
    }
    bool string(std::string& value) {
        add(kind::string, value);
        if (value.find('\0') != std::string::npos)
            refuse("a string cannot hold \\u0000; remove it");
        return true;
    }
    bool binary(nlohmann::json::binary_t& /*value*/) { return false; }
    bool start_object(std::size_t /*size*/) { return open(kind::object); }
    bool start_array(std::size_t /*size*/) { return open(kind::array); }
    bool end_object() { return close(); }
    bool end_array() { return close(); }

    bool key(std::string& name) {
        accept(consumed_);
        const auto [earlier, fresh] = open_.back().key_lines.emplace(name, line_);
        if (!fresh) {
            refuse(fmt::format("the key \"{}\" is repeated (first on line {}); keep one of them",
                               shorten(name), earlier->second));
        }
        next_ = json_expected::colon;
        key_ = name;
        key_line_ = line_;
        return true;
    }

    bool parse_error(std::size_t /*position*/, const std::string& /*token*/,
                     const std::exception& /*error*/) {
        refuse_syntax(text_, strict_, name_, accepted_, next_);
    }

private:
    struct container {
        std::size_t node;
        std::unordered_map<std::string, std::uint32_t> key_lines;
    };

    void accept(std::size_t end) {
        token_ = strict_.find_first_not_of(" \t\r\n,:", accepted_);
        for (; accepted_ < end; ++accepted_) line_ += strict_[accepted_] == '\n' ? 1 : 0;
    }

    [[noreturn]] void refuse(std::string_view message) const {
        throw input_error(point_at(name_, text_, token_, message));
    }

    json_expected after_value() const {
        if (open_.empty()) return json_expected::end;
        const bool in_object = document_.nodes[open_.back().node].type == kind::object;
        return in_object ? json_expected::comma_in_object : json_expected::comma_in_list;
    }

    bool add(kind type, std::string text, double number = 0) {
        // The parser finds the end of a number by reading one character past it.
        std::size_t end = consumed_;
        if (type == kind::number) {
            const bool at_end = end == strict_.size() && std::isdigit(strict_.back() & 0x7F) != 0;
            end -= at_end ? 0 : 1;
        }
        accept(end);
        auto& nodes = document_.nodes;
        if (nodes.size() == max_json_values) {
            refuse(fmt::format("more than the limit of {} values; write long lists as ranges",
                               count_text(max_json_values)));
        }
        json_node node{.type = type, .line = line_, .number = number, .text = std::move(text)};
        if (!open_.empty()) {
            node.parent = open_.back().node;
            nodes[node.parent].children.push_back(nodes.size());
            if (nodes[node.parent].type == kind::object) {
                node.key = key_;
                node.line = key_line_;
            }
        }
        nodes.push_back(std::move(node));
        next_ = after_value();
        return true;
    }

    bool open(kind type) {
        add(type, "");
        if (open_.size() == max_json_depth) {
            refuse(fmt::format("nested deeper than the limit of {} levels", max_json_depth));
        }
        open_.push_back({document_.nodes.size() - 1, {}});
        next_ = type == kind::object ? json_expected::key : json_expected::value;
        return true;
    }

    bool close() {
        accept(consumed_);
        open_.pop_back();
        next_ = after_value();
        return true;
    }

    std::string_view text_;
    std::string_view name_;
    std::string strict_;
    json_document document_;
    std::vector<container> open_;
    std::string key_;
    json_expected next_ = json_expected::value;
    std::size_t consumed_ = 0;  ///< Bytes that the parser has read.
    std::size_t accepted_ = 0;  ///< The end of the last token that it reported.
    std::size_t token_ = 0;     ///< The start of that token.
    std::uint32_t line_ = 1;
    std::uint32_t key_line_ = 1;
};

}  // namespace

json json::parse(std::string_view text, std::string_view name) {
    return {std::make_shared<const json_document>(builder(text, name).build()), 0};
}

}  // namespace neurosweep::base
