#pragma once

#include <array>
#include <string_view>

namespace neurosweep::loader {

enum class isa { baseline, avx2, avx512 };

/// The best comes first.
inline constexpr std::array every_isa{isa::avx512, isa::avx2, isa::baseline};

std::string_view name(isa set);

/// Whether this build has code for it.
bool built(isa set);

/// Whether this build has code for it, and this processor can run that code.
bool usable(isa set);

/// The best usable set, or the one that NEUROSWEEP_ISA names (input_error if that is not usable).
isa chosen_isa();

}  // namespace neurosweep::loader
