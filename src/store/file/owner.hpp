#pragma once

#include <optional>
#include <string>

namespace neurosweep::store {

/// The process that holds a store's lock, as the lock file names it.
struct owner {
    std::string host;
    /// Stands for a machine since its last start, and a set of process numbers on it.
    std::string machine;
    long process = 0;
    /// In ticks since the machine started. It tells the process from a later one with its number.
    std::string started;

    bool operator==(const owner&) const = default;

    static owner self();
    /// Nothing unless `text` begins with a whole line from to_line().
    static std::optional<owner> parse(const std::string& text);
    std::string to_line() const;

    /// Whether the process still exists, if this process can tell.
    std::optional<bool> alive() const;
};

}  // namespace neurosweep::store
