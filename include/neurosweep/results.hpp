#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include <neurosweep/error.hpp>

namespace neurosweep {

struct task_counts {
    std::uint64_t total = 0;
    std::uint64_t done = 0;
    std::uint64_t failed = 0;
    std::uint64_t pending = 0;
};

/// A dimension of the grid. It has either values or labels.
struct grid_axis {
    std::string name;
    std::string unit;
    std::vector<double> values;
    std::vector<std::string> labels;
};

/// A store, open for reading. Tasks are numbered from 0, with the last axis moving fastest.
/// HDF5 is not thread-safe, so only one thread at a time may use this library.
class NEUROSWEEP_API sweep_results {
public:
    /// Works during a run too. Throws input_error if the file is missing or is not a store.
    explicit sweep_results(const std::filesystem::path& store);

    task_counts counts() const;
    std::vector<grid_axis> axes() const;
    /// The names that read() takes.
    std::vector<std::string> measures() const;

    /// A measure for all tasks, one after another, with NaN for those that are not done. Throws
    /// input_error if it is unknown, or if its length varies, as that of spike times does.
    std::vector<double> read(std::string_view measure) const;
    /// Any measure for one task. If that is not done, it gives NaN, or no values if lengths vary.
    std::vector<double> read(std::string_view measure, std::uint64_t task) const;

private:
    struct state;
    std::shared_ptr<const state> state_;
};

}  // namespace neurosweep
