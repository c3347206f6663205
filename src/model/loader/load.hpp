#pragma once

#include <filesystem>

#include "model/kernel/abi.hpp"
#include "model/loader/isa.hpp"
#include "model/ode/system.hpp"

namespace neurosweep::loader {

struct kernel_needs {
    isa set = isa::baseline;
    bool single_precision = false;
    bool jacobian = false;
};

/// The model's kernel::functions<float> or <double>: from the built-in kernels, from the user's
/// cache, or compiled now. It stays loaded for the life of the process.
const void* load_kernel(const model::system& system, const kernel_needs& needs);

/// Makes sure that a later load_kernel() needs no compiler, whichever instruction set it asks for.
void cache_for_every_isa(const model::system& system, kernel_needs needs);

/// Loads a shared object for the life of the process and finds a symbol. Throws machine_error.
void* load_symbol(const std::filesystem::path& library, const char* symbol);

}  // namespace neurosweep::loader
