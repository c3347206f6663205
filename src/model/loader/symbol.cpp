#include <dlfcn.h>

#include <fmt/format.h>
#include <neurosweep/error.hpp>

#include "model/loader/load.hpp"

namespace neurosweep::loader {

void* load_symbol(const std::filesystem::path& library, const char* symbol) {
    void* handle = dlopen(std::filesystem::absolute(library).c_str(), RTLD_NOW | RTLD_LOCAL);
    if (handle == nullptr) throw machine_error(fmt::format("cannot load {}", dlerror()));
    void* address = dlsym(handle, symbol);
    if (address == nullptr) {
        dlclose(handle);
        throw machine_error(fmt::format("{} does not define {}", library.string(), symbol));
    }
    return address;
}

}  // namespace neurosweep::loader
