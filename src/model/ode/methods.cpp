#include "model/ode/methods.hpp"

#include <algorithm>

namespace neurosweep::model {

std::string list_methods(bool (*suits)(const method_traits&)) {
    auto left = std::count_if(methods.begin(), methods.end(), suits);
    std::string text;
    for (const method_traits& row : methods) {
        if (!suits(row)) continue;
        text += row.name;
        --left;
        if (left > 0) text += left > 1 ? ", " : " or ";
    }
    return text;
}

std::string list_fixed_step_methods() {
    return list_methods([](const method_traits& row) { return !row.adaptive; });
}

}  // namespace neurosweep::model
