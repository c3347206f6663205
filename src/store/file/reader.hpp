#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>

#include "store/file/checksum.hpp"
#include "store/file/description.hpp"
#include "store/file/result_table.hpp"
#include "store/results/tally.hpp"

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

    /// As results::count_tasks(), but a task whose status is damaged counts as pending.
    virtual results::tally count_finished() const = 0;

    virtual bool has_checksums() const = 0;

    /// The finished tasks among a few megabytes' worth from `next`, which it moves on. Tasks that
    /// do not match their checksums, even when read again, are left out and added to `found`.
    virtual result_table read_table(results::task_id& next, bool with_failed,
                                    damage& found) const = 0;

    /// Reads every finished task. Returns nothing if `proceed` said no.
    std::optional<damage> check(const std::function<bool()>& proceed = [] { return true; }) const;
};

}  // namespace neurosweep::store
