#include "model/loader/cache.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>

#include <fmt/format.h>
#include <neurosweep/error.hpp>

#include "base/util/files.hpp"
#include "base/util/hash.hpp"
#include "base/util/install.hpp"
#include "base/util/process.hpp"
#include "base/util/text.hpp"
#include "model/loader/build_settings.hpp"

namespace neurosweep::loader {
namespace {

namespace fs = std::filesystem;

std::string environment(const char* name) {
    const char* value = std::getenv(name);
    return value == nullptr ? "" : value;
}

fs::path include_folder() {
    return base::data_folder() / "include";
}

std::vector<std::string> compiler_flags(const kernel_needs& needs) {
    std::vector<std::string> flags{
        "-std=c++17",
        "-shared",
        "-fPIC",
        "-fvisibility=hidden",
        "-pipe",
        needs.single_precision ? "-DNEUROSWEEP_ONLY=float" : "-DNEUROSWEEP_ONLY=double"};
    for (const std::string_view list :
         {build_settings::kernel_flags,
          build_settings::isa_flags.at(static_cast<std::size_t>(needs.set))}) {
        for (const std::string& flag : base::split(list, ';')) {
            if (!flag.empty()) flags.push_back(flag);
        }
    }
    return flags;
}

/// Covers all that decides what the kernel computes. It leaves out the compiler, which a compute
/// node may lack, and paths, which may differ between nodes.
std::uint64_t cache_key(std::string_view source, const std::vector<std::string>& flags) {
    base::hasher key;
    key.add_text(base::version()).add_text(source).add_text(base::join(flags, " "));
    std::error_code error;
    const fs::directory_iterator listing(include_folder() / "model/kernel", error);
    if (error) {
        throw machine_error(fmt::format("cannot read {}: {}; install neurosweep again",
                                        (include_folder() / "model/kernel").string(),
                                        error.message()));
    }
    std::vector<fs::path> headers(begin(listing), end(listing));
    std::sort(headers.begin(), headers.end());
    for (const fs::path& header : headers) {
        if (header.extension() == ".hpp") key.add_text(base::read_bytes(header));
    }
    return key.value();
}

fs::path find_compiler() {
    constexpr std::string_view remedy =
        "Set NEUROSWEEP_CXX to GCC or Clang, or run \"neurosweep check\" first on a node that has "
        "one and shares the cache";
    if (const std::string named = environment("NEUROSWEEP_CXX"); !named.empty()) {
        if (const auto found = base::find_program(named)) return *found;
        throw machine_error(fmt::format(
            "this model must be compiled, but NEUROSWEEP_CXX is \"{}\", which is no program. {}",
            named, remedy));
    }
    const std::array<std::string_view, 4> names{build_settings::compiler, "g++", "clang++", "c++"};
    for (const std::string_view name : names) {
        if (const auto found = base::find_program(name)) return *found;
    }
    throw machine_error(
        fmt::format("this model must be compiled, but there is no C++ compiler here. {}", remedy));
}

[[noreturn]] void fail_to_write(const fs::path& path) {
    throw machine_error(fmt::format("{}; set NEUROSWEEP_CACHE to a folder that you can write to",
                                    base::cannot("write", path)));
}

/// Held until the descriptor closes, even by a kill. Where the file system has no locks, every
/// process compiles, which is slower but as safe.
base::descriptor wait_for_lock(const fs::path& file) {
    base::descriptor lock(open(file.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666));
    if (!lock) fail_to_write(file);
    while (flock(lock.get(), LOCK_EX) != 0 && errno == EINTR) {
    }
    return lock;
}

void compile(std::string_view source, std::vector<std::string> command, const fs::path& library) {
    const fs::path compiler = find_compiler();
    const fs::path source_file = fs::path(library).replace_extension(".cpp");
    base::write_atomically(source_file, source);
    std::string output = library.string() + ".XXXXXX";
    if (!base::descriptor(mkstemp(output.data()))) fail_to_write(output);

    command.insert(command.begin(), compiler);
    command.insert(command.end(),
                   {"-I", include_folder(), "-idirafter", std::string(build_settings::xsimd_folder),
                    source_file, "-o", output});
    const base::process_result result = base::run_process(command);
    const std::string bytes = result.exit_code == 0 ? base::read_bytes(output) : "";
    unlink(output.c_str());
    if (bytes.empty()) {
        throw machine_error(fmt::format(
            "{} could not compile {} (exit code {}). It needs C++17 and xsimd's headers; "
            "NEUROSWEEP_CXX names another compiler.\n{}",
            compiler.string(), source_file.string(), result.exit_code,
            base::trim(std::string_view(result.errors).substr(0, 2000))));
    }
    base::write_atomically(library, bytes);
}

}  // namespace

fs::path cache_folder() {
    if (const fs::path own = environment("NEUROSWEEP_CACHE"); !own.empty())
        return fs::absolute(own);
    if (const fs::path xdg = environment("XDG_CACHE_HOME"); xdg.is_absolute()) {
        return xdg / "neurosweep";
    }
    if (const fs::path home = environment("HOME"); home.is_absolute()) {
        return home / ".cache" / "neurosweep";
    }
    throw machine_error("there is no HOME to keep compiled models in; set NEUROSWEEP_CACHE");
}

fs::path compiled_kernel(std::string_view source, const kernel_needs& needs) {
    const std::vector<std::string> flags = compiler_flags(needs);
    const fs::path folder = cache_folder();
    fs::path library =
        folder / fmt::format("{:016x}.{}.so", cache_key(source, flags), name(needs.set));
    std::error_code error;
    if (fs::exists(library, error)) return library;

    fs::create_directories(folder, error);
    errno = error.value();
    if (error) fail_to_write(folder);
    const base::descriptor lock = wait_for_lock(fs::path(library).replace_extension(".lock"));
    // Opening, unlike asking, makes a network file system look again.
    if (!base::descriptor(open(library.c_str(), O_RDONLY | O_CLOEXEC))) {
        compile(source, flags, library);
    }
    return library;
}

}  // namespace neurosweep::loader
