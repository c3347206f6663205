#include "base/util/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

namespace neurosweep::base {
namespace {

char lower(char c) {
    return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
}

bool continues_character(char c) {
    return (static_cast<unsigned char>(c) & 0xC0U) == 0x80U;
}

/// The start of the UTF-8 character that holds byte `offset`.
std::size_t character_start(std::string_view text, std::size_t offset) {
    while (offset > 0 && offset < text.size() && continues_character(text[offset])) --offset;
    return offset;
}

std::size_t character_count(std::string_view text) {
    return text.size() -
           static_cast<std::size_t>(std::count_if(text.begin(), text.end(), continues_character));
}

/// Insertions, deletions, substitutions and swaps of neighbours count one each.
std::size_t edit_distance(std::string_view a, std::string_view b) {
    std::vector<std::size_t> older(b.size() + 1), old(b.size() + 1), row(b.size() + 1);
    std::iota(row.begin(), row.end(), std::size_t{0});
    for (std::size_t i = 1; i <= a.size(); ++i) {
        older.swap(old);
        old.swap(row);
        row[0] = i;
        for (std::size_t j = 1; j <= b.size(); ++j) {
            const std::size_t change = a[i - 1] == b[j - 1] ? 0 : 1;
            row[j] = std::min({old[j] + 1, row[j - 1] + 1, old[j - 1] + change});
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
                row[j] = std::min(row[j], older[j - 2] + 1);
            }
        }
    }
    return row.back();
}

}  // namespace

std::string point_at(std::string_view name, std::string_view text, std::size_t offset,
                     std::string_view message) {
    constexpr std::size_t context_bytes = 70;
    offset = character_start(text, std::min(offset, text.size()));
    const std::string_view before = text.substr(0, offset);
    const std::size_t start = before.rfind('\n') + 1;  // 0 if there is none.
    const std::size_t end = std::min(text.find('\n', offset), text.size());
    const std::size_t first =
        offset - start > context_bytes ? character_start(text, offset - context_bytes) : start;

    const std::string lead = (first > start ? "..." : "") + std::string(before.substr(first));
    std::string shown = lead + shorten(text.substr(offset, end - offset), context_bytes);
    std::replace_if(
        shown.begin(), shown.end(), [](unsigned char c) { return c < ' '; }, ' ');
    return fmt::format("{}:{}:{}: {}\n    {}\n    {}^", name,
                       std::count(before.begin(), before.end(), '\n') + 1,
                       character_count(before.substr(start)) + 1, message, shown,
                       std::string(character_count(lead), ' '));
}

std::string lower_case(std::string_view text) {
    std::string result(text);
    std::transform(result.begin(), result.end(), result.begin(), lower);
    return result;
}

bool equal_ignoring_case(std::string_view a, std::string_view b) {
    return std::equal(a.begin(), a.end(), b.begin(), b.end(),
                      [](char x, char y) { return lower(x) == lower(y); });
}

std::string_view trim(std::string_view text) {
    constexpr std::string_view blanks = " \t\r\n";
    const std::size_t first = text.find_first_not_of(blanks);
    if (first == std::string_view::npos) return {};
    return text.substr(first, text.find_last_not_of(blanks) - first + 1);
}

std::vector<std::string> split(std::string_view text, char separator) {
    std::vector<std::string> parts;
    for (;;) {
        const std::size_t end = text.find(separator);
        parts.emplace_back(text.substr(0, end));
        if (end == std::string_view::npos) return parts;
        text.remove_prefix(end + 1);
    }
}

std::string join(std::span<const std::string> parts, std::string_view separator) {
    std::string text;
    for (std::size_t i = 0; i < parts.size(); ++i) {
        if (i > 0) text += separator;
        text += parts[i];
    }
    return text;
}

std::string shorten(std::string_view text, std::size_t most_bytes) {
    if (text.size() <= most_bytes) return std::string(text);
    return std::string(text.substr(0, character_start(text, most_bytes))) + "...";
}

std::string suggest(std::string_view unknown, std::span<const std::string> known) {
    constexpr std::size_t longest_compared = 64, most_listed = 40;
    if (known.empty()) return "there are none to choose from";

    const std::string wanted = lower_case(unknown.substr(0, longest_compared));
    const std::string* best = nullptr;
    // A short name is one edit from too many others for that to say what was meant.
    std::size_t least = wanted.size() < 3 ? 1 : std::max<std::size_t>(2, wanted.size() / 3 + 1);
    for (const std::string& name : known) {
        const auto distance = edit_distance(wanted, lower_case(name.substr(0, longest_compared)));
        if (distance < least) {
            least = distance;
            best = &name;
        }
    }
    if (best != nullptr) return fmt::format("did you mean \"{}\"?", *best);

    const std::size_t listed = std::min(known.size(), most_listed);
    return "choose from " + join(known.first(listed), ", ") +
           (listed < known.size() ? fmt::format(" and {} more", known.size() - listed) : "");
}

}  // namespace neurosweep::base
