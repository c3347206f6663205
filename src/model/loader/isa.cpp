#include "model/loader/isa.hpp"

#include <cstdlib>
#include <string>

#include <fmt/format.h>
#include <neurosweep/error.hpp>

#include "model/loader/build_settings.hpp"

namespace neurosweep::loader {
namespace {

/// The checks include the operating system's support for the wider registers.
bool runnable(isa set) {
#if defined(__x86_64__)
    __builtin_cpu_init();
    const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (set == isa::avx2) return avx2;
    if (set == isa::avx512) {
        return avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512cd") &&
               __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw") &&
               __builtin_cpu_supports("avx512vl");
    }
#endif
    return set == isa::baseline;
}

}  // namespace

std::string_view name(isa set) {
    constexpr std::array names{"baseline", "avx2", "avx512"};
    return names.at(static_cast<std::size_t>(set));
}

bool built(isa set) {
    return build_settings::isas.find(name(set)) != std::string_view::npos;
}

bool usable(isa set) {
    return built(set) && runnable(set);
}

isa chosen_isa() {
    const char* variable = std::getenv("NEUROSWEEP_ISA");
    const std::string_view wanted = variable == nullptr ? "" : variable;
    std::string choices;
    for (const isa set : every_isa) {
        if (!usable(set)) continue;
        if (wanted.empty() || wanted == name(set)) return set;
        choices += fmt::format("{}{}", choices.empty() ? "" : ", ", name(set));
    }
    if (choices.empty()) {
        throw machine_error(fmt::format(
            "this processor runs none of the instruction sets of this build ({}); build with "
            "\"baseline\" in NEUROSWEEP_ISAS",
            build_settings::isas));
    }
    throw input_error(fmt::format(
        "NEUROSWEEP_ISA is \"{}\", which this build cannot run on this processor; unset it or "
        "choose from: {}",
        wanted, choices));
}

}  // namespace neurosweep::loader
