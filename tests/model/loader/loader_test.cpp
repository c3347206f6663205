#include <cstdlib>
#include <future>
#include <map>

#include <gmock/gmock.h>

#include "base/util/files.hpp"
#include "base/util/install.hpp"
#include "base/util/text.hpp"
#include "model/loader/cache.hpp"
#include "model/ode/parse.hpp"
#include "support/errors.hpp"
#include "support/temporary_folder.hpp"

namespace neurosweep::loader {
namespace {

namespace fs = std::filesystem;
using ::testing::HasSubstr;

/// Gives each test an empty cache and no compiler, and puts the environment back afterwards.
class loading : public ::testing::Test {
protected:
    loading() {
        set("NEUROSWEEP_CACHE", folder_.path() / "a \"cache\"; $(false)");
        set("NEUROSWEEP_CXX", "/no/such/compiler");
        set("NEUROSWEEP_ISA", "");
    }
    ~loading() override {
        for (const auto& [variable, value] : saved_) setenv(variable.c_str(), value.c_str(), 1);
    }

    void set(const char* name, const std::string& value) {
        const char* old = std::getenv(name);
        saved_.try_emplace(name, old == nullptr ? "" : old);
        setenv(name, value.c_str(), 1);
    }

    /// A compiler that notes each call and runs `script`, in which $out is its output file.
    void use_compiler(const std::string& script) {
        const fs::path file =
            folder_.write("compiler", "#!/bin/sh\nprintf x >>\"$0.calls\"\nfor out; do :; done\n" +
                                          script + "\n");
        fs::permissions(file, fs::perms::owner_all);
        set("NEUROSWEEP_CXX", file);
    }
    std::size_t calls() const { return fs::file_size(folder_.path() / "compiler.calls"); }

    static std::string fault(const model::system& system,
                             const kernel_needs& needs = {chosen_isa()}) {
        try {
            load_kernel(system, needs);
        } catch (const machine_error& error) {
            return error.what();
        }
        return "";
    }

    testing::temporary_folder folder_;
    const model::system own_ = model::parse("par a=1\nx'=a-7*x^5\n");

private:
    std::map<std::string, std::string> saved_;
};

TEST_F(loading, built_in_models_need_no_compiler_and_no_cache) {
    int with_jacobian = 0;
    for (const auto& entry : fs::directory_iterator(base::data_folder() / "models")) {
        if (entry.path().extension() != ".ode") continue;
        const model::system system = model::parse(base::read_text(entry.path()));
        const bool smooth = system.delays.empty() && system.randoms.empty();
        for (const isa set : every_isa) {
            if (!usable(set)) continue;
            EXPECT_EQ(fault(system, {set, true}), "") << entry;
            const auto* loaded = static_cast<const kernel::functions<double>*>(
                load_kernel(system, {set, false, smooth}));
            if (!smooth) continue;
            EXPECT_NE(loaded->jacobian, nullptr) << entry;
            ++with_jacobian;
        }
        cache_for_every_isa(system, {});
    }
    EXPECT_GT(with_jacobian, 0);
    EXPECT_FALSE(fs::exists(cache_folder()));
}

TEST_F(loading, one_of_several_racers_compiles_and_later_ones_need_no_compiler) {
    use_compiler("exec c++ \"$@\"");
    const auto load = [&] { return load_kernel(own_, {chosen_isa(), false, true}); };
    auto second = std::async(std::launch::async, load);
    auto third = std::async(std::launch::async, load);
    const void* first = load();
    EXPECT_EQ(second.get(), first);
    EXPECT_EQ(third.get(), first);
    EXPECT_EQ(calls(), 1U);

    const auto& loaded = *static_cast<const kernel::functions<double>*>(first);
    const kernel::row<double> a{{3}}, x{{2}};
    std::vector<kernel::row<double>> constants(loaded.constant_count), out(2);
    const kernel::frame<double> in{
        &x, constants.data(), &x, nullptr, nullptr, loaded.prepare(&a, nullptr, constants.data())};
    loaded.rates(&in, out.data());
    EXPECT_EQ(out[0].lane[0], 3 - 7 * 32);
    loaded.jacobian(&in, out.data());
    EXPECT_EQ(out[0].lane[0], -35 * 16);

    set("NEUROSWEEP_CXX", "/no/such/compiler");
    EXPECT_EQ(load(), first);
    EXPECT_THAT(fault(own_, {chosen_isa(), true}), HasSubstr("/no/such/compiler"));
}

TEST_F(loading, a_login_node_compiles_for_every_instruction_set) {
    use_compiler("echo \"$@\" >\"$out\"");
    cache_for_every_isa(own_, {});
    cache_for_every_isa(own_, {});
    EXPECT_EQ(calls(), std::count_if(every_isa.begin(), every_isa.end(), built));
    for (const auto& entry : fs::directory_iterator(cache_folder())) {
        if (entry.path().extension() != ".so") continue;
        const bool is_wide = entry.path().stem().extension() == ".avx512";
        EXPECT_EQ(base::read_bytes(entry).find("-mavx512f") != std::string::npos, is_wide);
    }
    // What this compiler wrote is no shared object.
    EXPECT_THAT(fault(own_), HasSubstr("remove that file"));
}

TEST_F(loading, a_failed_compile_is_explained_and_not_cached) {
    use_compiler("echo half >\"$out\"; echo 'out of memory' >&2; exit 4");
    EXPECT_THAT(fault(own_), HasSubstr("(exit code 4)"));
    EXPECT_THAT(fault(own_), HasSubstr("out of memory"));
    EXPECT_EQ(calls(), 2U);
    for (const auto& entry : fs::directory_iterator(cache_folder())) {
        EXPECT_THAT(entry.path().extension().string(), ::testing::AnyOf(".cpp", ".lock"));
    }
}

TEST_F(loading, a_missing_compiler_or_cache_is_explained) {
    EXPECT_THAT(fault(own_), HasSubstr("neurosweep check"));
    set("NEUROSWEEP_CACHE", folder_.write("file", "") / "cache");
    EXPECT_THAT(fault(own_), HasSubstr("set NEUROSWEEP_CACHE"));
}

TEST_F(loading, the_cache_is_the_users_own) {
    set("NEUROSWEEP_CACHE", "");
    set("HOME", "/home/ada");
    set("XDG_CACHE_HOME", "relative");
    EXPECT_EQ(cache_folder(), "/home/ada/.cache/neurosweep");
    set("XDG_CACHE_HOME", "/scratch/ada");
    EXPECT_EQ(cache_folder(), "/scratch/ada/neurosweep");
}

TEST_F(loading, the_instruction_set_is_the_best_or_the_one_named) {
    EXPECT_EQ(chosen_isa(), *std::find_if(every_isa.begin(), every_isa.end(), usable));
    for (const isa each : every_isa) {
        set("NEUROSWEEP_ISA", std::string(name(each)));
        if (usable(each)) {
            EXPECT_EQ(chosen_isa(), each);
        } else {
            EXPECT_THAT(testing::refusal(chosen_isa), HasSubstr("cannot run"));
        }
    }
    set("NEUROSWEEP_ISA", "avx");
    EXPECT_THAT(testing::refusal(chosen_isa), HasSubstr("\"avx\""));
}

}  // namespace
}  // namespace neurosweep::loader
