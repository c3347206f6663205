#include "model/expression/term.hpp"

#include <fmt/format.h>

#include <algorithm>

#include <neurosweep/error.hpp>

#include "base/util/text.hpp"

namespace neurosweep::expressions {

std::string passage::locate(std::size_t offset, std::string_view message) const {
    // The line and column within a JSON string would only mislead.
    const std::string pointed = base::point_at("", text, offset, "");
    return fmt::format("{}: {}{}", place, message, pointed.substr(pointed.find('\n')));
}

bool term::has_operator(std::string_view symbol) const {
    return std::find(operators.begin(), operators.end(), symbol) != operators.end();
}

void term::fail(std::string_view message) const {
    throw input_error(locate(message));
}

}  // namespace neurosweep::expressions
