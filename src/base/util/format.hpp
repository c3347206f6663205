#pragma once

// Numbers, times and sizes as text, and back. None of it depends on the locale.

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace neurosweep::base {

/// The shortest text that reads back as the same number: "0.3", "2000", "1e-07", "nan", "-inf".
std::string number_text(double value);

/// The finite number that the whole of `text` spells.
std::optional<double> parse_number(std::string_view text);

/// The number nearest to `value` that has this many significant decimal digits.
double round_to_digits(double value, int digits);

/// A text as one CSV cell. One that a spreadsheet would run as a formula gets a ' in front.
std::string csv_cell(std::string_view text);

/// "1,234,567".
std::string count_text(std::uint64_t count);
/// "1 task", "1,200 tasks".
std::string count_text(std::uint64_t count, std::string_view noun);
/// "0.25 s", "42 s", "3 min 20 s", "7 h 30 min", "2 d 4 h".
std::string duration_text(double seconds);
/// "512 B", "1.5 kB", "23 MB", in powers of 1000.
std::string size_text(double bytes);

/// Seconds, from one of SLURM's formats (M, M:S, H:M:S, D-H, D-H:M, D-H:M:S) or from numbers with
/// units ("90s", "1.5h", "1h30m", "2d"). Throws input_error that names `option` and the formats.
double parse_duration(std::string_view text, std::string_view option);

/// The seconds in a model's unit of time ("ms", "s", "min"...), if it is a known one.
std::optional<double> seconds_per(std::string_view time_unit);

}  // namespace neurosweep::base
