#include "base/util/install.hpp"

#include <dlfcn.h>
#include <link.h>

#include <neurosweep/error.hpp>

namespace neurosweep::base {
namespace {

namespace fs = std::filesystem;

/// The shared library that holds this code, or else the program.
fs::path running_code() {
    static const char anchor = 0;
    Dl_info info{};
    void* found = nullptr;
    if (dladdr1(&anchor, &info, &found, RTLD_DL_LINKMAP) != 0) {
        const char* name = static_cast<const link_map*>(found)->l_name;
        if (name[0] != '\0') return fs::weakly_canonical(name);
    }
    return fs::read_symlink("/proc/self/exe");
}

fs::path find_prefix() {
    const fs::path code = running_code();
    for (fs::path folder = code.parent_path();; folder = folder.parent_path()) {
        std::error_code ignored;
        if (fs::is_directory(folder / "share/neurosweep", ignored)) return folder;
        if (!folder.has_relative_path()) break;
    }
    throw machine_error("no share/neurosweep in any folder above " + code.string() +
                        "; install with `cmake --install` rather than by copying the program");
}

const fs::path& prefix() {
    static const fs::path found = find_prefix();
    return found;
}

}  // namespace

fs::path data_folder() {
    return prefix() / "share/neurosweep";
}
fs::path module_folder() {
    return prefix() / "lib/neurosweep";
}

}  // namespace neurosweep::base
