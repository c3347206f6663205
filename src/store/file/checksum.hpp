#pragma once

#include <cstdint>
#include <vector>

#include "store/file/result_table.hpp"

namespace neurosweep::store {

/// A checksum of each task's status and values, as docs/store.md defines it. It depends neither on
/// the task's place in the grid nor on the order of the fields, so it stays with the values through
/// every rewrite. It is never 0, which is what a store holds where nothing has been written.
std::vector<std::uint32_t> checksums_of(const result_table& finished);

/// The tasks of a store whose values do not match their checksums.
struct damage {
    static constexpr std::size_t most_listed = 20;

    results::task_id count = 0;
    std::vector<results::task_id> listed;

    void add(results::task_id task) {
        if (count++ < most_listed) listed.push_back(task);
    }
};

}  // namespace neurosweep::store
