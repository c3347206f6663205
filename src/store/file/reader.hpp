#pragma once

#include <filesystem>
#include <memory>

#include "store/file/block.hpp"
#include "store/file/description.hpp"
#include "store/results/view.hpp"

namespace neurosweep::store {

struct pool_state {
    pool_sizes capacity;
    /// Where free space starts. It lies past whatever a killed run wrote for pending tasks.
    pool_sizes end;
    /// The values of tasks that are not pending.
    pool_sizes live;
};

/// A view of a store, with what is needed to continue or to copy it.
class reader : public results::view {
public:
    /// Throws input_error if the file is missing, damaged or not a store.
    static std::unique_ptr<reader> open(const std::filesystem::path& file);

    virtual const description& about() const = 0;

    /// Whether every pool holds exactly its tasks' values, in the order of the tasks.
    virtual bool compact() const = 0;
    virtual pool_state pools() const = 0;

    /// The finished tasks among a few megabytes' worth from `next`, which it moves on.
    virtual block read_block(results::task_id& next, bool with_failed) const = 0;
};

}  // namespace neurosweep::store
