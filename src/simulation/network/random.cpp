#include "simulation/network/random.hpp"

#include <Random123/philox.h>
#include <Random123/boxmuller.hpp>
#include <Random123/uniform.hpp>

namespace neurosweep::network {

std::array<std::uint64_t, 4> random_stream::bits(std::uint64_t a, std::uint64_t b) const {
    const auto words =
        r123::Philox4x64{}({{owner_, a, b, 0}}, {{key_, static_cast<std::uint64_t>(use_)}});
    return {words[0], words[1], words[2], words[3]};
}

double to_uniform(std::uint64_t bits) {
    return r123::u01fixedpt<double>(bits);
}

double to_normal(std::uint64_t first, std::uint64_t second) {
    return r123::boxmuller(first, second).x;
}

}  // namespace neurosweep::network
