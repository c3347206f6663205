#include "store/file/checkpoints.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <bit>
#include <cerrno>
#include <cstdio>
#include <system_error>

#include "base/util/hash.hpp"
#include "store/file/caches.hpp"
#include "store/file/hdf5.hpp"
#include "store/file/place.hpp"

namespace neurosweep::store {
namespace {

/// The file is written anew once it is this much larger than twice its live entries.
constexpr std::uint64_t slack_bytes = 1 << 20;

/// An entry is this, and then its state.
struct entry_head {
    std::uint64_t chain = 0;
    std::uint64_t link = 0;
    std::uint64_t values = 0;
    std::uint64_t checksum = 0;
};

std::uint64_t entry_bytes(const checkpoint& entry) {
    return sizeof(entry_head) + entry.state.size() * sizeof(double);
}

/// The recipe is part of it, so that another experiment's entries read as damaged.
std::uint64_t entry_checksum(const checkpoint& entry, std::uint64_t recipe_hash) {
    base::hasher hash;
    hash.add_integer(recipe_hash).add_integer(entry.chain).add_integer(entry.link);
    for (const double value : entry.state) hash.add_integer(std::bit_cast<std::uint64_t>(value));
    return hash.value();
}

std::uint64_t hash_of(const results::recipe& recipe) {
    base::hasher hash;
    hash.add_text(recipe.experiment);
    for (const base::source_file& source : recipe.sources) hash.add_text(source.text);
    return hash.value();
}

bool read_exactly(const base::descriptor& file, std::uint64_t offset, void* target,
                  std::size_t bytes) {
    for (std::size_t done = 0; done < bytes;) {
        const ssize_t count = ::pread(file.get(), static_cast<char*>(target) + done, bytes - done,
                                      static_cast<off_t>(offset + done));
        if (count == 0 || (count < 0 && errno != EINTR)) return false;
        if (count > 0) done += static_cast<std::size_t>(count);
    }
    return true;
}

bool write_entry(const base::descriptor& file, std::uint64_t offset, const checkpoint& entry,
                 std::uint64_t recipe_hash) {
    const entry_head head{entry.chain, entry.link, entry.state.size(),
                          entry_checksum(entry, recipe_hash)};
    return ::lseek(file.get(), static_cast<off_t>(offset), SEEK_SET) >= 0 &&
           file.write_all({reinterpret_cast<const char*>(&head), sizeof head}) &&
           file.write_all({reinterpret_cast<const char*>(entry.state.data()),
                           entry.state.size() * sizeof(double)});
}

[[noreturn]] void fail_to_write(const std::filesystem::path& path) {
    hdf5::fail_on("write", path, std::generic_category().message(errno));
}

std::filesystem::path successor_of(const std::filesystem::path& log) {
    return log.string() + "-new";
}

}  // namespace

checkpoint_log::checkpoint_log(const std::filesystem::path& store, const results::recipe& recipe,
                               const std::function<bool(const checkpoint&)>& usable)
    : path_(side_file(store, "carry")), recipe_hash_(hash_of(recipe)) {
    forget_stale(path_);
    file_ = base::descriptor(::open(path_.c_str(), O_RDWR | O_CLOEXEC));
    while (const std::optional<checkpoint> entry = read_at(end_)) {
        if (entry->link == 0 || usable(*entry)) note(*entry);
        end_ += entry_bytes(*entry);
    }
    // Entries beyond a damaged one must not come back to life behind new ones.
    if (file_ && ::ftruncate(file_.get(), static_cast<off_t>(end_)) != 0) fail_to_write(path_);
}

std::optional<checkpoint> checkpoint_log::read_at(std::uint64_t offset) const {
    entry_head head;
    if (!file_ || !read_exactly(file_, offset, &head, sizeof head)) return std::nullopt;
    const auto size = static_cast<std::uint64_t>(::lseek(file_.get(), 0, SEEK_END));
    if (head.values > (size - offset) / sizeof(double)) return std::nullopt;
    checkpoint entry{head.chain, head.link, std::vector<double>(head.values)};
    if (!read_exactly(file_, offset + sizeof head, entry.state.data(),
                      entry.state.size() * sizeof(double)) ||
        entry_checksum(entry, recipe_hash_) != head.checksum) {
        return std::nullopt;
    }
    return entry;
}

/// For an entry that starts at the end of those before it.
void checkpoint_log::note(const checkpoint& entry) {
    if (const auto old = places_.extract(entry.chain)) live_bytes_ -= old.mapped().bytes;
    if (entry.link == 0) return;
    places_[entry.chain] = {end_, entry_bytes(entry)};
    live_bytes_ += entry_bytes(entry);
}

std::optional<checkpoint> checkpoint_log::find(results::task_id chain) const {
    const auto found = places_.find(chain);
    return found == places_.end() ? std::nullopt : read_at(found->second.offset);
}

void checkpoint_log::save(const std::vector<checkpoint>& latest) {
    if (!file_) {
        file_ =
            base::descriptor(::open(path_.c_str(), O_RDWR | O_CREAT | O_TRUNC | O_CLOEXEC, 0666));
    }
    for (const checkpoint& entry : latest) {
        if (!file_ || !write_entry(file_, end_, entry, recipe_hash_)) fail_to_write(path_);
        note(entry);
        end_ += entry_bytes(entry);
    }
    if (end_ > 2 * live_bytes_ + slack_bytes) drop_outdated();
    sync_data(file_, path_);
}

void checkpoint_log::drop_outdated() {
    const std::filesystem::path fresh_path = successor_of(path_);
    base::descriptor fresh(
        ::open(fresh_path.c_str(), O_RDWR | O_CREAT | O_TRUNC | O_CLOEXEC, 0666));
    if (!fresh) fail_to_write(fresh_path);
    std::map<results::task_id, place> moved;
    std::uint64_t end = 0;
    for (const auto& [chain, old] : places_) {
        const std::optional<checkpoint> entry = read_at(old.offset);
        if (!entry) continue;
        if (!write_entry(fresh, end, *entry, recipe_hash_)) fail_to_write(fresh_path);
        moved[chain] = {end, old.bytes};
        end += old.bytes;
    }
    sync_data(fresh, fresh_path);
    if (std::rename(fresh_path.c_str(), path_.c_str()) != 0) fail_to_write(path_);
    file_ = std::move(fresh);
    places_ = std::move(moved);
    end_ = live_bytes_ = end;
}

void checkpoint_log::remove(const std::filesystem::path& store) {
    const std::filesystem::path path = side_file(store, "carry");
    ::unlink(successor_of(path).c_str());
    ::unlink(path.c_str());
}

}  // namespace neurosweep::store
