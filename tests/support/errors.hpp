#pragma once

#include <string>

#include <neurosweep/error.hpp>

namespace neurosweep::testing {

/// The message of the input_error that `action` throws, or a text that no test expects.
template <typename Action>
std::string refusal(Action&& action) {
    try {
        action();
    } catch (const input_error& error) {
        return error.what();
    }
    return "(accepted)";
}

}  // namespace neurosweep::testing
