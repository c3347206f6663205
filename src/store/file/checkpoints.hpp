#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <vector>

#include "base/util/files.hpp"
#include "store/results/record.hpp"

namespace neurosweep::store {

/// The state from which a sweep along a carried axis goes on.
struct checkpoint {
    results::task_id chain = 0;
    /// The next link to compute. With 0, the chain needs its checkpoint no more.
    results::task_id link = 0;
    std::vector<double> state;
};

/// The latest checkpoint of each unfinished chain, in ".NAME.h5.carry" beside the store. Entries
/// are appended, each with a checksum, so a kill or a damaged file can only cost computing time: a
/// chain without a checkpoint is run from its start. The caller holds the store's lock.
class checkpoint_log {
public:
    /// Takes up the checkpoints that an earlier run of this recipe left, if they are `usable`.
    checkpoint_log(const std::filesystem::path& store, const results::recipe& recipe,
                   const std::function<bool(const checkpoint&)>& usable);

    std::optional<checkpoint> find(results::task_id chain) const;
    /// Throws machine_error.
    void save(const std::vector<checkpoint>& latest);

    /// For a store that is finished.
    static void remove(const std::filesystem::path& store);

private:
    struct place {
        std::uint64_t offset = 0;
        std::uint64_t bytes = 0;
    };

    std::optional<checkpoint> read_at(std::uint64_t offset) const;
    void note(const checkpoint& entry);
    void drop_outdated();

    std::filesystem::path path_;
    std::uint64_t recipe_hash_;
    base::descriptor file_;
    std::map<results::task_id, place> places_;
    std::uint64_t end_ = 0;
    std::uint64_t live_bytes_ = 0;
};

}  // namespace neurosweep::store
