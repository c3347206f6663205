#include "base/util/format.hpp"

#include <fmt/format.h>

#include <array>
#include <charconv>
#include <cmath>
#include <utility>

#include <neurosweep/error.hpp>

#include "base/util/text.hpp"

namespace neurosweep::base {
namespace {

constexpr std::string_view digits_and_point = "0123456789.";

std::optional<double> slurm_seconds(std::string_view text) {
    constexpr std::array<double, 4> unit_seconds{86400, 3600, 60, 1};
    const std::size_t dash = text.find('-');
    const bool has_days = dash != std::string_view::npos;
    auto parts = split(text.substr(dash + 1), ':');
    if (parts.size() > 3) return std::nullopt;
    std::size_t unit = has_days ? 0 : parts.size() == 3 ? 1 : 2;
    if (has_days) parts.emplace(parts.begin(), text.substr(0, dash));

    double seconds = 0;
    for (const std::string& part : parts) {
        const auto count = parse_number(part);
        if (!count || part.find_first_not_of(digits_and_point) != std::string::npos) {
            return std::nullopt;
        }
        seconds += *count * unit_seconds[unit++];
    }
    return seconds;
}

std::optional<double> seconds_with_units(std::string_view text) {
    double seconds = 0;
    do {
        const std::size_t unit_at = text.find_first_not_of(digits_and_point);
        if (unit_at == std::string_view::npos) return std::nullopt;
        const std::size_t end =
            std::min(text.find_first_of(digits_and_point, unit_at), text.size());
        const std::string_view unit_name = trim(text.substr(unit_at, end - unit_at));
        const auto count = parse_number(text.substr(0, unit_at));
        const auto unit = seconds_per(unit_name == "m" ? "min" : unit_name);
        if (!count || !unit) return std::nullopt;
        seconds += *count * *unit;
        text.remove_prefix(end);
    } while (!text.empty());
    return seconds;
}

}  // namespace

std::string number_text(double value) {
    return std::isnan(value) ? "nan" : fmt::format("{}", value);
}

std::optional<double> parse_number(std::string_view text) {
    if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
    double value = 0;
    const char* last = text.data() + text.size();
    const auto [end, error] = std::from_chars(text.data(), last, value);
    if (error != std::errc() || end != last || !std::isfinite(value)) return std::nullopt;
    return value;
}

double round_to_digits(double value, int digits) {
    return parse_number(fmt::format("{:.{}e}", value, digits - 1)).value_or(value);
}

std::string csv_cell(std::string_view text) {
    const std::string_view bare = trim(text);
    const bool formula = !bare.empty() && bare.find_first_of("=+-@") == 0 && !parse_number(bare);
    std::string cell = formula ? "'" : "";
    for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
    // Spreadsheets in many locales also split at semicolons and tabs.
    const bool plain = bare == text && text.find_first_of(",;\"\t\r\n") == std::string_view::npos;
    return plain ? cell : '"' + cell + '"';
}

std::string count_text(std::uint64_t count) {
    if (count < 1000) return std::to_string(count);
    return fmt::format("{},{:03}", count_text(count / 1000), count % 1000);
}

std::string count_text(std::uint64_t count, std::string_view noun) {
    return fmt::format("{} {}{}", count_text(count), noun, count == 1 ? "" : "s");
}

std::string duration_text(double seconds) {
    if (!std::isfinite(seconds)) return "an unknown time";
    if (seconds < 0.01) return fmt::format("{:.3f} s", seconds);
    if (seconds < 59.5) return fmt::format("{:.2g} s", seconds);
    const auto two_units = [](double count, double ratio, const char* large, const char* small) {
        const double rest = std::fmod(count, ratio);
        return fmt::format("{:.0f} {}", std::floor(count / ratio), large) +
               (rest > 0 ? fmt::format(" {:.0f} {}", rest, small) : "");
    };
    if (seconds < 3599.5) return two_units(std::round(seconds), 60, "min", "s");
    if (seconds < 86370) return two_units(std::round(seconds / 60), 60, "h", "min");
    return two_units(std::round(seconds / 3600), 24, "d", "h");
}

std::string size_text(double bytes) {
    constexpr std::array units{"B", "kB", "MB", "GB", "TB", "PB", "EB"};
    std::size_t unit = 0;
    for (; bytes >= 999.5 && unit + 1 < units.size(); ++unit) bytes /= 1000;
    return fmt::format("{:.{}f} {}", bytes, unit > 0 && bytes < 9.95 ? 1 : 0, units[unit]);
}

double parse_duration(std::string_view text, std::string_view option) {
    auto seconds = slurm_seconds(trim(text));
    if (!seconds) seconds = seconds_with_units(trim(text));
    if (!seconds || *seconds <= 0) {
        throw input_error(
            fmt::format("{}: \"{}\" is not a length of time above 0; write 90s, 45m, 8h, or as for "
                        "SLURM: minutes, minutes:seconds, 7:30:00 or days-hours",
                        option, shorten(text)));
    }
    return *seconds;
}

std::optional<double> seconds_per(std::string_view time_unit) {
    constexpr std::array<std::pair<std::string_view, double>, 7> units{{
        {" us µs μs usec microsecond microseconds ", 1e-6},
        {" ms msec millisecond milliseconds ", 1e-3},
        {" s sec second seconds ", 1},
        {" min minute minutes ", 60},
        {" h hr hour hours ", 3600},
        {" d day days ", 86400},
        {" ns nsec nanosecond nanoseconds ", 1e-9},
    }};
    if (time_unit.find(' ') != std::string_view::npos) return std::nullopt;
    const std::string word = " " + lower_case(time_unit) + " ";
    for (const auto& [spellings, seconds] : units) {
        if (spellings.find(word) != std::string_view::npos) return seconds;
    }
    return std::nullopt;
}

}  // namespace neurosweep::base
