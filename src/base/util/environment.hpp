#pragma once

#include <unistd.h>

#include <string>
#include <string_view>
#include <vector>

namespace neurosweep::base {

/// The names of this process's environment variables.
inline std::vector<std::string> environment_names() {
    std::vector<std::string> names;
    for (char** entry = environ; *entry != nullptr; ++entry) {
        const std::string_view setting = *entry;
        names.emplace_back(setting.substr(0, setting.find('=')));
    }
    return names;
}

}  // namespace neurosweep::base
