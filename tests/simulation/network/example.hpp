#pragma once

#include <string>

#include "simulation/network/description.hpp"

namespace neurosweep::testing {

/// A network file with the parameters n and p, two populations `a` (n cells) and `b` (40 cells),
/// and these further keys. `more_of_a` adds keys to `a`, each after a comma.
inline std::string network_text(const std::string& keys, const std::string& more_of_a = "") {
    const std::string cell = R"("model": "wang_buzsaki", "spike": {"of": "v", "threshold": 0})";
    return R"({"parameters": {"n": 40, "p": 0.5}, "populations": {"a": {"size": "n", )" + cell +
           more_of_a + R"(}, "b": {"size": 40, )" + cell + "}},\n" + keys + "}";
}

inline network::description describe_network(const std::string& keys,
                                             const std::string& more_of_a = "") {
    base::source_set sources{std::filesystem::path(".")};
    return network::read_description(network_text(keys, more_of_a), "net.json", sources);
}

inline simulate::point network_point(double n = 40, double p = 0.5, std::uint64_t key = 7) {
    return {.parameters = {n, p}, .random_key = key};
}

}  // namespace neurosweep::testing
