#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "analysis/claims/judge.hpp"

namespace neurosweep::report {

/// How many claims came out in each way.
struct score {
    std::size_t reproduced = 0;
    /// Recorded as not reproduced, and found so.
    std::size_t not_reproduced = 0;
    /// Judged, and not found as recorded.
    std::size_t differing = 0;
    std::size_t not_judged = 0;
    std::size_t pending = 0;

    void add(const claims::judgement& claim);
    std::size_t total() const {
        return reproduced + not_reproduced + differing + not_judged + pending;
    }
    /// "12 claims: 11 reproduced, 1 not reproduced (as recorded)".
    std::string text() const;
};

/// Judges the claims of each store, and prints the verdicts with the measured values.
score verify(const std::vector<std::filesystem::path>& stores,
             const std::function<void(const std::string&)>& print);

}  // namespace neurosweep::report
