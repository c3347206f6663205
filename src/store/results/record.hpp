#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "base/util/sources.hpp"
#include "store/results/layout.hpp"

namespace neurosweep::results {

enum class status : std::uint8_t { pending = 0, done = 1, failed = 2 };

struct failure {
    std::string reason;
    double time = 0;
};

/// What one task gave.
struct record {
    task_id task = 0;
    std::optional<results::failure> failure;
    /// For each field, its width() values, or any number if it is ragged. Empty on failure.
    std::vector<std::vector<double>> values;
};

/// All that is needed to compute the results again, with no other file.
struct recipe {
    std::string name;
    std::string title;
    /// JSON, with every default filled in.
    std::string experiment;
    /// The model's own file first.
    std::vector<base::source_file> sources;

    bool operator==(const recipe&) const = default;
};

/// Who computed some of a store.
struct provenance {
    std::string version;
    std::string commit;
    std::string cpu;
    std::string isa;
    int ranks = 1;
    std::string started;  ///< ISO 8601, UTC.
};

}  // namespace neurosweep::results
