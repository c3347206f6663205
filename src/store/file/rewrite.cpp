#include "store/file/rewrite.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <numeric>

#include <neurosweep/error.hpp>

#include "base/util/format.hpp"
#include "store/file/fill.hpp"
#include "store/file/place.hpp"
#include "store/results/footprint.hpp"

namespace neurosweep::store {
namespace {

constexpr int most_attempts = 4;

/// For each stored field of `wanted`, its position among those of `stored`.
std::vector<std::size_t> match_fields(const results::layout& stored,
                                      const results::layout& wanted) {
    const std::vector<results::field> old_fields = results::stored_fields(stored);
    const std::vector<results::field> new_fields = results::stored_fields(wanted);
    std::vector<std::size_t> positions;
    for (const results::field& field : new_fields) {
        const auto old = std::find_if(old_fields.begin(), old_fields.end(), [&](const auto& each) {
            return each.name == field.name && each.ragged == field.ragged &&
                   each.width() == field.width();
        });
        if (old == old_fields.end() || old_fields.size() != new_fields.size()) {
            throw input_error(
                "the store's measures have other fields than the experiment's; choose a new store "
                "with -o");
        }
        positions.push_back(static_cast<std::size_t>(old - old_fields.begin()));
    }
    return positions;
}

template <typename Item>
std::vector<Item> picked(std::vector<Item> items, const std::vector<std::size_t>& positions) {
    std::vector<Item> chosen;
    chosen.reserve(positions.size());
    for (const std::size_t i : positions) chosen.push_back(std::move(items[i]));
    return chosen;
}

/// Refuses at once what would otherwise fill the disk first.
void check_space(const std::filesystem::path& store, const results::layout& shape,
                 const pool_sizes& live) {
    const double needed =
        results::fixed_bytes(shape) +
        sizeof(double) * std::accumulate(live.begin(), live.end() - 1, 0.0, std::plus<double>());
    std::error_code unknown;
    const auto space = std::filesystem::space(real_path(store).parent_path(), unknown);
    // Some file systems report no size at all.
    if (unknown || space.capacity == 0 || needed <= static_cast<double>(space.free)) return;
    throw machine_error(fmt::format(
        "cannot write {}: No space left on device (it needs {}, and {} is free); make room, then "
        "run the same command again to continue",
        store.string(), base::size_text(needed),
        base::size_text(static_cast<double>(space.available))));
}

pool_sizes size_pools(const std::filesystem::path& store, const rewrite_order& order,
                      const std::vector<std::size_t>& fields) {
    pool_sizes capacities(fields.size());
    if (order.source != nullptr) capacities = picked(order.source->pools().live, fields);
    if (!order.keep_failed) capacities.back() = 0;
    check_space(store, order.about.layout, capacities);
    for (std::size_t i = 0; i < order.room.size(); ++i) capacities.at(i) += order.room[i];
    return capacities;
}

/// What a pass over the source came to.
struct copy_report {
    damage left_out;
    results::task_id copied = 0;
    /// False if the values did not suit the pools, which were sized from an earlier reading.
    bool fitted = true;
};

std::optional<copy_report> copy_results(const result_arrays& target, const rewrite_order& order,
                                        const std::vector<std::size_t>& fields,
                                        const pool_sizes& capacities) {
    if (!order.room.empty() && !fill_blanks(target, order.proceed)) return std::nullopt;
    copy_report report;
    if (order.source == nullptr) return report;

    pool_sizes ends(fields.size());
    const results::task_id total = order.source->layout().task_count();
    for (results::task_id next = 0; next < total;) {
        if (!order.proceed()) return std::nullopt;
        result_table part = order.source->read_table(next, order.keep_failed, report.left_out);
        part.columns = picked(std::move(part.columns), fields);
        if (order.new_task) {
            for (results::task_id& task : part.tasks) task = order.new_task(task);
            part.sort_by_task();
        }
        const pool_sizes starts = ends;
        const pool_sizes used = part.pool_needs();
        for (std::size_t i = 0; i < ends.size(); ++i) {
            ends[i] += used[i];
            if (ends[i] > capacities[i]) return copy_report{.fitted = false};
        }
        fill_values(target, part, starts);
        fill_status(target, part.status_runs());
        report.copied += part.tasks.size();
    }
    if (order.room.empty() && ends != capacities) report.fitted = false;
    return report;
}

/// The new file until it has taken the store's place.
class partial_file {
public:
    explicit partial_file(const std::filesystem::path& store)
        : store_(store), path_(side_file(store, "partial")) {
        ::unlink(path_.c_str());
        file_ =
            base::descriptor(::open(path_.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666));
        if (!file_) throw machine_error(base::cannot("write", store));
        struct stat old {};
        if (::stat(store.c_str(), &old) != 0) return;
        // Whoever could read the store still can, as far as this user may arrange it.
        [[maybe_unused]] const int ignored = ::fchown(file_.get(), ::geteuid(), old.st_gid);
        ::fchmod(file_.get(), (old.st_mode & ACCESSPERMS) | S_IRUSR | S_IWUSR);
    }
    partial_file(const partial_file&) = delete;
    partial_file& operator=(const partial_file&) = delete;
    ~partial_file() {
        // If another run has taken the store over, the name is now that run's.
        if (is_named(file_, path_)) ::unlink(path_.c_str());
    }

    const std::filesystem::path& path() const { return path_; }

    void sync() const { sync_data(file_, store_); }

    void replace_store() const {
        if (std::rename(path_.c_str(), real_path(store_).c_str()) != 0) {
            throw machine_error(base::cannot("replace", store_));
        }
        // Results written from now on would be lost with the rename. Not every file system can
        // sync a folder, so a failure here is no error.
        const base::descriptor folder(::open(path_.parent_path().c_str(), O_RDONLY | O_CLOEXEC));
        if (folder) ::fsync(folder.get());
    }

private:
    std::filesystem::path store_;
    std::filesystem::path path_;
    base::descriptor file_;
};

}  // namespace

std::optional<damage> rewrite(const std::filesystem::path& store, const rewrite_order& wanted) {
    rewrite_order order = wanted;
    const results::layout& shape = order.about.layout;
    const std::vector<std::size_t> fields =
        match_fields(order.source != nullptr ? order.source->layout() : shape, shape);
    for (int attempt = 0; attempt < most_attempts; ++attempt) {
        const pool_sizes capacities = size_pools(store, order, fields);
        order.confirm();
        const partial_file partial(store);
        const auto report = hdf5::attempt("write", store, [&] {
            hdf5::handle file = hdf5::create_file(partial.path());
            lay_out(file, order.about, capacities, order.room.empty() && !order.new_task);
            auto copy = copy_results(result_arrays(file, shape), order, fields, capacities);
            if (copy) file.close();
            return copy;
        });
        if (!report) return std::nullopt;
        if (order.room.empty() && report->copied < shape.task_count()) {
            // Tasks have become pending after all, and need blanks in their place.
            if (report->fitted || report->left_out.count > 0) order.room.resize(fields.size());
            continue;
        }
        if (!report->fitted) continue;

        partial.sync();
        if (report->copied > 0) {
            const auto copy = reader::open(partial.path());
            const auto spoilt = copy->check(order.proceed);
            if (!spoilt) return std::nullopt;
            const results::tally held = copy->count_finished();
            if (spoilt->count > 0 || held.done + held.failed != report->copied) continue;
        }
        order.confirm();
        partial.replace_store();
        return report->left_out;
    }
    throw machine_error(fmt::format(
        "cannot copy {}: the file system does not give back what was written, after {} attempts; "
        "the store is unchanged, so move it to another file system and continue there with -o",
        store.string(), most_attempts));
}

}  // namespace neurosweep::store
