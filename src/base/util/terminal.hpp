#pragma once

#include <algorithm>
#include <cstddef>
#include <string>

namespace neurosweep::base {

/// An indented line without control characters. A store may come from anyone, and its texts must
/// not be able to send commands to the terminal.
inline std::string terminal_line(std::size_t indent, std::string text) {
    std::replace_if(
        text.begin(), text.end(), [](unsigned char c) { return c < ' ' || c == 0x7F; }, ' ');
    return std::string(indent, ' ') + text + '\n';
}

}  // namespace neurosweep::base
