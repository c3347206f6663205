#include "sweep/experiment/sample.hpp"

#include <boost/random/sobol.hpp>
#include <cmath>
#include <numbers>
#include <numeric>

#include "base/util/format.hpp"
#include "base/util/hash.hpp"
#include "sweep/experiment/range.hpp"

namespace neurosweep::experiment {
namespace {

double fraction_of(std::uint64_t bits) {
    return (static_cast<double>(bits >> 12U) + 0.5) * 0x1p-52;
}

std::uint64_t draw(base::hasher stream, std::uint64_t index) {
    return stream.add_integer(index).value();
}

/// The standard library's shuffle differs between implementations.
std::vector<std::size_t> shuffled_slices(std::size_t count, const base::hasher& stream) {
    std::vector<std::size_t> order(count);
    std::iota(order.begin(), order.end(), std::size_t{0});
    for (std::size_t i = count; i > 1; --i) std::swap(order[i - 1], order[draw(stream, i) % i]);
    return order;
}

/// Newton's method on the logarithm of the tail, which is concave, so it converges from any start.
double normal_quantile(double fraction) {
    const double log_tail = std::log(std::min(fraction, 1 - fraction));
    double x = std::sqrt(-2 * log_tail);
    for (int round = 0; round < 8; ++round) {
        const double tail = std::erfc(x / std::numbers::sqrt2) / 2;
        const double density = std::exp(-x * x / 2) / std::sqrt(2 * std::numbers::pi);
        x += (std::log(tail) - log_tail) * tail / density;
    }
    return fraction < 0.5 ? -x : x;
}

}  // namespace

std::vector<std::vector<double>> sample_cube(sampling method, std::size_t count,
                                             const std::vector<std::string>& names,
                                             std::uint64_t seed) {
    std::vector<base::hasher> streams;
    streams.reserve(names.size());
    for (const auto& name : names)
        streams.push_back(base::hasher().add_integer(seed).add_text(name));
    std::vector<std::vector<double>> fractions(names.size(), std::vector<double>(count));

    if (method == sampling::sobol) {
        // Boost leaves out the origin, without which 2^k points are not evenly spread. The seed
        // enters as a digital shift, which keeps that evenness.
        boost::random::sobol points(names.size());
        for (std::size_t i = 0; i < count; ++i) {
            for (std::size_t d = 0; d < names.size(); ++d) {
                fractions[d][i] = fraction_of((i == 0 ? 0 : points()) ^ streams[d].value());
            }
        }
        return fractions;
    }
    for (std::size_t d = 0; d < names.size(); ++d) {
        for (std::size_t i = 0; i < count; ++i) fractions[d][i] = fraction_of(draw(streams[d], i));
        if (method == sampling::random) continue;
        const auto slices = shuffled_slices(count, streams[d].add_text("slices"));
        for (std::size_t i = 0; i < count; ++i) {
            const double fraction =
                (static_cast<double>(slices[i]) + fractions[d][i]) / static_cast<double>(count);
            fractions[d][i] = std::min(fraction, 1 - 0x1p-53);
        }
    }
    return fractions;
}

std::vector<double> distribute(std::vector<double> fractions, const base::json& distribution,
                               std::vector<std::string>& warnings) {
    const auto has = [&](const char* key) {
        return distribution.is_object() && distribution.find(key);
    };
    if (has("mean") || has("sd")) {
        distribution.allow_keys({"mean", "sd"});
        const double mean = distribution.at("mean").number(), sd = distribution.at("sd").positive();
        for (double& x : fractions) {
            x = base::round_to_digits(mean + sd * normal_quantile(x), computed_digits);
        }
    } else if (distribution.is_object() && !has("step") && !has("count") && !has("values")) {
        distribution.allow_keys({"from", "to", "step", "count", "scale", "values", "mean", "sd"});
        const interval ends(distribution);
        for (double& x : fractions) x = ends.at(x);
    } else {
        const std::vector<double> choices = read_sequence(distribution, warnings).values;
        for (double& x : fractions) {
            const auto index = static_cast<std::size_t>(x * static_cast<double>(choices.size()));
            x = choices[std::min(index, choices.size() - 1)];
        }
    }
    return fractions;
}

}  // namespace neurosweep::experiment
