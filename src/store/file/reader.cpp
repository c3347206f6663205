#include "store/file/reader.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include <neurosweep/error.hpp>

#include "base/util/files.hpp"
#include "store/file/attributes.hpp"
#include "store/file/format.hpp"
#include "store/file/open.hpp"
#include "store/results/tally.hpp"

namespace neurosweep::store {
namespace {

using results::task_id;

/// A block that is being copied holds about this many values.
constexpr std::uint64_t values_in_block = 1 << 19;

/// Says what is wrong with the usual wrong files, in better words than HDF5 would.
void check_is_hdf5(const std::filesystem::path& path) {
    std::error_code ignored;
    if (!std::filesystem::exists(path, ignored) && !ignored) {
        throw input_error(
            fmt::format("there is no store {}; `neurosweep run EXPERIMENT` makes one, "
                        "by default in the folder results",
                        path.string()));
    }
    if (!ignored && !std::filesystem::is_regular_file(path, ignored)) {
        throw input_error(fmt::format("{} is not a file; give a store, NAME.h5", path.string()));
    }
    const base::descriptor file(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
    std::string start;
    if (!file || !file.read_all(start, 4)) throw input_error(base::cannot("read", path));
    if (start == "\x89HDF") return;
    throw input_error(fmt::format("{} is not a neurosweep store ({}); {}", path.string(),
                                  start.empty() ? "it is empty" : "it is not an HDF5 file",
                                  path.extension() == ".json"
                                      ? "give the .h5 file that `neurosweep run` makes of it"
                                      : "name another file, or move this one away"));
}

void check_format(hid_t file, const std::filesystem::path& path) {
    const std::vector<int> format = hdf5::get_integers(file, format_attribute);
    if (format.empty()) {
        throw input_error(
            fmt::format("{} is not a neurosweep store (another program wrote this "
                        "HDF5 file); name another file, or move this one away",
                        path.string()));
    }
    if (format.front() != format_version) {
        throw input_error(
            fmt::format("{} has store format {}, and this neurosweep knows only format {}; use a "
                        "newer neurosweep",
                        path.string(), format.front(), format_version));
    }
}

/// Appends the ragged values of the chosen rows, with one read wherever they lie end to end.
void gather_ragged(const field_arrays& source, task_id first, std::span<const std::size_t> rows,
                   column& target) {
    const auto offsets = source.offsets.read<std::int64_t>(first, rows.back() + 1);
    const auto counts = source.counts.read<std::int64_t>(first, rows.back() + 1);
    std::uint64_t start = 0;
    std::uint64_t length = 0;
    const auto read_stretch = [&] {
        const std::vector<double> values = source.values.read<double>(start, length);
        target.values.insert(target.values.end(), values.begin(), values.end());
    };
    for (const std::size_t row : rows) {
        if (counts[row] < 0) throw hdf5::error("a task has a negative count of values");
        target.counts.push_back(counts[row]);
        if (counts[row] == 0) continue;
        const auto offset = static_cast<std::uint64_t>(offsets[row]);
        if (offset != start + length) {
            read_stretch();
            start = offset;
            length = 0;
        }
        length += static_cast<std::uint64_t>(counts[row]);
    }
    read_stretch();
}

void gather_fixed(const field_arrays& source, task_id first, std::span<const std::size_t> rows,
                  column& target) {
    const std::size_t width = source.width;
    target.values = source.values.read<double>(first * width, (rows.back() + 1) * width);
    for (std::size_t i = 0; i < rows.size(); ++i) {
        if (rows[i] == i) continue;
        std::copy_n(target.values.data() + rows[i] * width, width,
                    target.values.data() + i * width);
    }
    target.values.resize(rows.size() * width);
}

class file_reader final : public reader {
public:
    explicit file_reader(const std::filesystem::path& path)
        : path_(path), file_(hdf5::open_to_read(path)) {
        check_format(file_, path);
        about_ = read_description(file_);
        arrays_ = result_arrays(file_, about_.layout);
    }

    const description& about() const override { return about_; }
    const results::layout& layout() const override { return about_.layout; }
    const results::recipe& recipe() const override { return about_.recipe; }
    std::vector<results::provenance> provenance() const override { return about_.provenance; }

    std::vector<results::status> status(task_id first, task_id count) const override {
        return hdf5::attempt("read", path_, [&] {
            auto states = arrays_.status.read<results::status>(first, count);
            const auto unknown = [](results::status each) {
                return each > results::status::failed;
            };
            if (std::any_of(states.begin(), states.end(), unknown)) {
                throw hdf5::error("it is damaged: status holds values other than 0, 1 and 2");
            }
            return states;
        });
    }

    std::vector<double> read(std::size_t field, task_id first, task_id count) const override {
        // The status comes first: once it says done, the values are there.
        const std::vector<results::status> states = status(first, count);
        const field_arrays& source = arrays_.fields.at(field).value();
        std::vector<double> values = hdf5::attempt("read", path_, [&] {
            return source.values.read<double>(first * source.width, count * source.width);
        });
        for (std::size_t i = 0; i < count; ++i) {
            if (states[i] == results::status::done) continue;
            std::fill_n(values.data() + i * source.width, source.width,
                        std::numeric_limits<double>::quiet_NaN());
        }
        return values;
    }

    std::vector<double> read_ragged(std::size_t field, task_id task) const override {
        if (status(task, 1).front() != results::status::done) return {};
        return values_of(field, task);
    }

    results::failure failure(task_id task) const override {
        const std::size_t time = about_.layout.fields.size();
        results::failure cause{.time = values_of(time, task).at(0)};
        for (const double byte : values_of(time + 1, task)) {
            cause.reason += static_cast<char>(static_cast<unsigned char>(byte));
        }
        return cause;
    }

    bool compact() const override {
        return hdf5::attempt("read", path_, [&] {
            return std::all_of(arrays_.fields.begin(), arrays_.fields.end(), [](const auto& each) {
                return !each || !each->ragged ||
                       hdf5::get_integers(each->values.id(), compact_attribute) == std::vector{1};
            });
        });
    }

    pool_state pools() const override {
        const pool_sizes none(arrays_.fields.size());
        pool_state found{none, none, none};
        for (std::size_t i = 0; i < none.size(); ++i) {
            const std::optional<field_arrays>& pool = arrays_.fields[i];
            if (!pool || !pool->ragged) continue;
            found.capacity[i] = pool->values.size();
            hdf5::attempt("read", path_, [&] { survey(*pool, found.end[i], found.live[i]); });
            found.end[i] = std::min(found.end[i], found.capacity[i]);
        }
        return found;
    }

    block read_block(task_id& next, bool with_failed) const override {
        return hdf5::attempt("read", path_, [&] {
            const task_id first = next;
            const std::vector<results::status> states = status(first, block_length(first));
            next += states.size();
            block found(about_.layout);
            std::vector<std::size_t> rows;
            for (std::size_t i = 0; i < states.size(); ++i) {
                if (states[i] == results::status::pending) continue;
                if (states[i] == results::status::failed && !with_failed) continue;
                rows.push_back(i);
                found.tasks.push_back(first + i);
                found.states.push_back(states[i]);
            }
            for (std::size_t i = 0; i < found.columns.size() && !rows.empty(); ++i) {
                gather(i, first, rows, found.columns[i]);
            }
            return found;
        });
    }

private:
    void gather(std::size_t field, task_id first, std::span<const std::size_t> rows,
                column& target) const {
        if (const std::optional<field_arrays>& source = arrays_.fields.at(field)) {
            (source->ragged ? gather_ragged : gather_fixed)(*source, first, rows, target);
        } else if (target.ragged) {
            target.counts.resize(rows.size());
        } else {
            target.values.resize(rows.size(), std::numeric_limits<double>::quiet_NaN());
        }
    }

    std::vector<double> values_of(std::size_t field, task_id task) const {
        constexpr std::size_t row = 0;
        column found;
        hdf5::attempt("read", path_, [&] { gather(field, task, std::span(&row, 1), found); });
        return found.values;
    }

    void survey(const field_arrays& pool, std::uint64_t& end, std::uint64_t& live) const {
        results::scan_status(*this, [&](task_id first, std::span<const results::status> states) {
            const auto offsets = pool.offsets.read<std::int64_t>(first, states.size());
            const auto counts = pool.counts.read<std::int64_t>(first, states.size());
            for (std::size_t i = 0; i < states.size(); ++i) {
                const auto count = static_cast<std::uint64_t>(counts[i]);
                end = std::max(end, static_cast<std::uint64_t>(offsets[i]) + count);
                if (states[i] != results::status::pending) live += count;
            }
        });
    }

    /// At least one task, and as many more as stay within values_in_block.
    task_id block_length(task_id first) const {
        std::uint64_t fixed_values = 4;
        for (const results::field& each : about_.layout.fields) fixed_values += each.width();
        task_id length = std::clamp<task_id>(values_in_block / fixed_values, 1,
                                             about_.layout.task_count() - first);
        for (const std::optional<field_arrays>& pool : arrays_.fields) {
            if (!pool || !pool->ragged) continue;
            const auto counts = pool->counts.read<std::int64_t>(first, length);
            std::uint64_t values = 0;
            for (length = 0; length < counts.size() && values < values_in_block; ++length) {
                values += static_cast<std::uint64_t>(counts[length]);
            }
        }
        return length;
    }

    std::filesystem::path path_;
    hdf5::handle file_;
    description about_;
    result_arrays arrays_;
};

}  // namespace

std::unique_ptr<reader> reader::open(const std::filesystem::path& file) {
    check_is_hdf5(file);
    try {
        return std::make_unique<file_reader>(file);
    } catch (const hdf5::error& cause) {
        const bool cut = std::string_view(cause.what()).starts_with("truncated file");
        throw input_error(
            fmt::format("{} is damaged ({}); copy it again from where it came, or move it away and "
                        "run the experiment afresh",
                        file.string(), cut ? "it is truncated" : cause.what()));
    }
}

std::unique_ptr<results::view> open(const std::filesystem::path& file) {
    return reader::open(file);
}

}  // namespace neurosweep::store
