// Times models' right-hand sides alone, at their initial values, and the core's fastest arithmetic.
// Usage: bench_kernel MODEL.ode...

#include <algorithm>
#include <cstdio>
#include <ctime>
#include <vector>

#include <fmt/format.h>

#include "model/loader/load.hpp"
#include "model/ode/parse.hpp"

namespace {

using namespace neurosweep;

/// The least CPU time of many short trials, so that other work on the machine does not count.
template <typename Work>
double least_ns(Work work) {
    const auto now_ns = [] {
        timespec now{};
        clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
        return 1e9 * static_cast<double>(now.tv_sec) + static_cast<double>(now.tv_nsec);
    };
    constexpr int repeats = 1000;
    double least = 1e300;
    for (int trial = 0; trial < 200; ++trial) {
        const double start = now_ns();
        for (int i = 0; i < repeats; ++i) work();
        least = std::min(least, (now_ns() - start) / repeats);
    }
    return least;
}

template <typename Real>
double rates_ns_per_point(const model::system& system, loader::isa set) {
    using rows = std::vector<kernel::row<Real>>;
    const auto& compiled = *static_cast<const kernel::functions<Real>*>(
        loader::load_kernel(system, {set, sizeof(Real) == 4}));
    rows parameters(system.parameters.size());
    for (std::size_t i = 0; i < parameters.size(); ++i) {
        std::fill_n(parameters[i].lane, kernel::lanes,
                    static_cast<Real>(system.parameters[i].value));
    }
    const rows zeros(1 + system.delays.size() + system.randoms.size());
    rows constants(compiled.constant_count);
    rows variables(system.variables.size());
    rows rates(variables.size());
    const std::uint64_t live = compiled.prepare(parameters.data(), zeros.data(), constants.data());
    const kernel::frame<Real> in{zeros.data(), constants.data(), variables.data(),
                                 zeros.data(), zeros.data(),     live};
    compiled.initial(&in, rates.data());
    std::copy(rates.begin(), rates.end(), variables.begin());
    return least_ns([&] { compiled.rates(&in, rates.data()); }) / kernel::lanes;
}

}  // namespace

int main(int count, char** words) try {
    const loader::isa set = loader::chosen_isa();
    fmt::print("| Right-hand side, ns per point ({}) | double | single |\n|---|---|---|\n",
               loader::name(set));
    for (int i = 1; i < count; ++i) {
        const std::filesystem::path file = words[i];
        base::source_set sources(file.parent_path());
        const model::system system =
            model::parse(sources.read(file.filename()), file.filename(), sources);
        fmt::print("| {} | {:.2f} | {:.2f} |\n", file.stem().string(),
                   rates_ns_per_point<double>(system, set), rates_ns_per_point<float>(system, set));
    }
    return 0;
} catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
