#pragma once

#include <string>

#include "base/util/install.hpp"
#include "model/codegen/reference.hpp"
#include "model/loader/load.hpp"
#include "model/ode/parse.hpp"

namespace neurosweep::testing {

inline std::vector<loader::isa> usable_isas() {
    std::vector<loader::isa> sets;
    for (const loader::isa set : loader::every_isa) {
        if (loader::usable(set)) sets.push_back(set);
    }
    return sets;
}

/// A built-in model, or one in tests/model/codegen/models, with the kernels that the build made of
/// it.
struct compiled_model {
    model::system system;
    std::filesystem::path stem;

    compiled_model(const std::string& name, bool built_in) {
        base::source_set sources(built_in ? base::data_folder() / "models" : TEST_MODELS);
        system = model::parse(sources.read(name + ".ode"), name, sources);
        stem = (built_in ? base::module_folder() / "kernels" : TEST_KERNELS) / name;
    }

    template <typename Real>
    const kernel::functions<Real>& functions(loader::isa set) const {
        const auto entry = reinterpret_cast<kernel::entry_point>(loader::load_symbol(
            stem.string() + "." + std::string(name(set)) + ".so", kernel::entry_point_name));
        return *static_cast<const kernel::functions<Real>*>(
            entry(kernel::abi_version, sizeof(Real)));
    }
};

/// One block of points, prepared for a kernel. A delayed row that it does not need holds NaN.
template <typename Real>
class block {
public:
    block(const kernel::functions<Real>& kernel, const std::vector<leaves>& points)
        : time_(1),
          variables_(rows_of(points, &leaves::variables)),
          delayed_(rows_of(points, &leaves::delayed)),
          randoms_(rows_of(points, &leaves::randoms)),
          constants_(kernel.constant_count) {
        for (std::size_t i = 0; i < kernel::lanes; ++i) {
            time_[0].lane[i] = static_cast<Real>(points[i % points.size()].time);
        }
        live = kernel.prepare(rows_of(points, &leaves::parameters).data(), randoms_.data(),
                              constants_.data());
        for (std::size_t term = 0; term < delayed_.size(); ++term) {
            if (!kernel.needs_delay(term, live))
                std::fill_n(delayed_[term].lane, kernel::lanes, NAN);
        }
    }

    template <typename Function>
    std::vector<kernel::row<Real>> call(Function function, std::size_t count) const {
        std::vector<kernel::row<Real>> out(count);
        const kernel::frame<Real> in{time_.data(),    constants_.data(), variables_.data(),
                                     delayed_.data(), randoms_.data(),   live};
        function(&in, out.data());
        return out;
    }

    std::uint64_t live = 0;

private:
    using rows = std::vector<kernel::row<Real>>;

    static rows rows_of(const std::vector<leaves>& points, std::vector<double> leaves::*list) {
        rows result((points[0].*list).size());
        for (std::size_t r = 0; r < result.size(); ++r) {
            for (std::size_t i = 0; i < kernel::lanes; ++i) {
                result[r].lane[i] = static_cast<Real>((points[i % points.size()].*list)[r]);
            }
        }
        return result;
    }

    rows time_, variables_, delayed_, randoms_, constants_;
};

/// Tells 0 from -0, and takes all NaNs for one.
inline bool same_bits(double a, double b) {
    return std::isnan(a) ? std::isnan(b) : a == b && std::signbit(a) == std::signbit(b);
}

}  // namespace neurosweep::testing
