#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analysis/query/scene.hpp"

namespace neurosweep::claims {

/// The points of an evaluated condition.
struct census {
    std::size_t tested = 0;
    std::size_t holding = 0;
    std::optional<std::size_t> first_true;
    std::optional<std::size_t> first_false;
};

census count_points(const query::array& truth);

/// Lines that give the measured values behind a condition, whose filtered value is `truth`, and a
/// point that decides it.
std::vector<std::string> gather_evidence(const query::term& condition, const query::array& truth,
                                         const query::scene& scene);

}  // namespace neurosweep::claims
