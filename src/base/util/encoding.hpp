#pragma once

#include <filesystem>
#include <optional>
#include <string>

namespace neurosweep::base {

struct guessed_text {
    std::string text;
    /// A message with the line, if the file seems to be in a code page that read_text() misreads.
    std::optional<std::string> doubt;
};

/// As read_text(), for a file whose titles and labels will be shown.
guessed_text read_guessed_text(const std::filesystem::path& file);

}  // namespace neurosweep::base
