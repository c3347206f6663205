#include "store/file/fill.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

namespace neurosweep::store {
namespace {

/// Writes `width` values for each task, with one write for each stretch of consecutive tasks.
template <typename Value>
void scatter(const hdf5::array& target, const std::vector<results::task_id>& tasks,
             const std::vector<Value>& values, std::size_t width) {
    for (std::size_t start = 0, end = 0; start < tasks.size(); start = end) {
        do {
            ++end;
        } while (end < tasks.size() && tasks[end] == tasks[end - 1] + 1);
        target.write(tasks[start] * width,
                     std::span(values).subspan(start * width, (end - start) * width));
    }
}

template <typename Value>
bool fill_with(const hdf5::array& target, Value value, const std::function<bool()>& proceed) {
    const std::vector<Value> piece(std::min<std::uint64_t>(target.size(), 1 << 18), value);
    for (std::uint64_t first = 0; first < target.size(); first += piece.size()) {
        if (!proceed()) return false;
        target.write(first, std::span(piece).first(std::min(piece.size(), target.size() - first)));
    }
    return true;
}

}  // namespace

bool fill_blanks(const result_arrays& target, const std::function<bool()>& proceed) {
    const auto blank = [&](const std::optional<field_arrays>& field) {
        if (!field) return true;
        if (!field->ragged) {
            return fill_with(field->values, std::numeric_limits<double>::quiet_NaN(), proceed);
        }
        return fill_with(field->offsets, std::int64_t{0}, proceed) &&
               fill_with(field->counts, std::int64_t{0}, proceed);
    };
    return fill_with(target.status, results::status::pending, proceed) &&
           fill_with(target.checksums.value(), std::uint32_t{0}, proceed) &&
           std::all_of(target.fields.begin(), target.fields.end(), blank);
}

void fill_values(const result_arrays& target, const result_table& finished,
                 const pool_sizes& starts) {
    if (finished.checksums.size() != finished.tasks.size()) {
        throw std::logic_error("results were written without their checksums");
    }
    if (target.checksums) scatter(*target.checksums, finished.tasks, finished.checksums, 1);
    for (std::size_t i = 0; i < finished.columns.size(); ++i) {
        const column& source = finished.columns[i];
        const std::optional<field_arrays>& field = target.fields.at(i);
        if (!field) {
            if (!source.ragged || source.values.empty()) continue;
            throw std::logic_error("a failure was written before the store had room for it");
        }
        if (!source.ragged) {
            scatter(field->values, finished.tasks, source.values, source.width);
            continue;
        }
        std::vector<std::int64_t> offsets(source.counts.size());
        std::exclusive_scan(source.counts.begin(), source.counts.end(), offsets.begin(),
                            static_cast<std::int64_t>(starts[i]));
        // In this order, a reader that trusts a count without the status finds its values.
        field->values.write(starts[i], std::span(source.values));
        scatter(field->offsets, finished.tasks, offsets, 1);
        scatter(field->counts, finished.tasks, source.counts, 1);
    }
}

void fill_status(const result_arrays& target, std::span<const status_run> runs) {
    for (std::size_t i = 0; i < runs.size();) {
        const results::task_id first = runs[i].first;
        std::vector<results::status> states;
        for (; i < runs.size() && runs[i].first == first + states.size(); ++i) {
            states.insert(states.end(), runs[i].count, runs[i].state);
        }
        target.status.write<results::status>(first, states);
    }
}

}  // namespace neurosweep::store
