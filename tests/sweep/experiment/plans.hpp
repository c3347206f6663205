#pragma once

#include <string>
#include <vector>

#include "support/errors.hpp"
#include "support/experiments.hpp"

namespace neurosweep::experiment {

inline constexpr std::string_view cell = R"(# A cell
# t [ms]
# a [mV] the first
par a=1, b=2, c=3
v'=a-v
w'=b*v-c*w
init v=0.5
w(0)=a*b
set low {a=10, v=7}
set high {a=20, b=30}
@ dt=0.1, total=10
)";

inline std::unique_ptr<plan> plan_of(const std::string& members,
                                     const std::vector<std::string>& overrides = {},
                                     std::string_view model = cell) {
    return testing::load_experiment(
        model, R"("measure": {"top": {"kind": "max", "of": "v"}}, )" + members, overrides);
}

inline bool same_point(const simulate::point& x, const simulate::point& y) {
    return x.parameters == y.parameters && x.initial == y.initial && x.random_key == y.random_key &&
           x.first_key == y.first_key && x.continues_noise == y.continues_noise;
}

}  // namespace neurosweep::experiment
