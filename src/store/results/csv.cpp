#include "store/results/csv.hpp"

#include <algorithm>
#include <cmath>
#include <string>

#include "base/util/format.hpp"
#include "store/results/footprint.hpp"
#include "store/results/tally.hpp"

namespace neurosweep::results {
namespace {

constexpr task_id rows_at_once = 1 << 14;
constexpr std::size_t piece_bytes = 1 << 16;

std::string coordinate_cell(const coordinate& along, std::size_t at) {
    return along.labels.empty() ? base::number_text(along.values[at])
                                : base::csv_cell(along.labels[at]);
}

std::string value_cell(const field& source, double value) {
    if (std::isnan(value)) return {};
    if (value >= 0 && value < static_cast<double>(source.categories.size())) {
        return base::csv_cell(source.categories[static_cast<std::size_t>(value)]);
    }
    return base::number_text(value);
}

/// The columns that say where a task lies. Each cell is followed by a comma.
std::string point_header(const layout& shape) {
    std::string cells;
    for (const axis& dimension : shape.axes) {
        cells += base::csv_cell(dimension.name) + ',';
        for (const coordinate& member : dimension.members) {
            cells += base::csv_cell(member.name) + ',';
        }
    }
    return cells;
}

std::string point_cells(const layout& shape, task_id task) {
    const std::vector<std::size_t> along = shape.position(task);
    std::string cells;
    for (std::size_t i = 0; i < along.size(); ++i) {
        cells += coordinate_cell(shape.axes[i], along[i]) + ',';
        for (const coordinate& member : shape.axes[i].members) {
            cells += coordinate_cell(member, along[i]) + ',';
        }
    }
    return cells;
}

/// Where the value at `index` lies within its task.
std::string trailing_cells(const field& source, std::size_t index) {
    if (source.ragged) return std::to_string(index) + ',';
    std::string cells;
    std::size_t stride = source.width();
    for (const coordinate& along : source.trailing) {
        stride /= along.size();
        cells += coordinate_cell(along, index / stride % along.size()) + ',';
    }
    return cells;
}

void pass_on_if_long(std::string& text, const text_sink& sink) {
    if (text.size() < piece_bytes) return;
    sink(text);
    text.clear();
}

}  // namespace

void write_csv(const view& results, const text_sink& sink) {
    const layout& shape = results.layout();
    std::string text = point_header(shape);
    std::vector<std::size_t> scalars;
    for (std::size_t i = 0; i < shape.fields.size(); ++i) {
        if (!shape.fields[i].is_scalar()) continue;
        scalars.push_back(i);
        text += base::csv_cell(shape.fields[i].name) + ',';
    }
    text.append(status_name) += '\n';

    const task_id total = shape.task_count();
    std::vector<std::vector<double>> columns(shape.fields.size());
    for (task_id first = 0; first < total; first += rows_at_once) {
        const task_id count = std::min(rows_at_once, total - first);
        // The status is read first and decides: a run may finish a task between the two reads.
        const std::vector<status> states = results.status(first, count);
        for (const std::size_t i : scalars) columns[i] = results.read(i, first, count);
        for (task_id row = 0; row < count; ++row) {
            text += point_cells(shape, first + row);
            for (const std::size_t i : scalars) {
                if (states[row] == status::done) {
                    text += value_cell(shape.fields[i], columns[i][row]);
                }
                text += ',';
            }
            text.append(status_text(states[row])) += '\n';
            pass_on_if_long(text, sink);
        }
    }
    sink(text);
}

void write_field_csv(const view& results, std::size_t field, const text_sink& sink) {
    const layout& shape = results.layout();
    const results::field& source = shape.fields.at(field);
    std::string text = point_header(shape);
    if (source.ragged) text += base::csv_cell(source.name + "_index") + ',';
    for (const coordinate& along : source.trailing) text += base::csv_cell(along.name) + ',';
    text += base::csv_cell(source.name) + '\n';

    scan_status(results, [&](task_id first, std::span<const status> states) {
        for (task_id task = first; task < first + states.size(); ++task) {
            if (states[task - first] != status::done) continue;
            const std::string point = point_cells(shape, task);
            const std::vector<double> values =
                source.ragged ? results.read_ragged(field, task) : results.read(field, task, 1);
            for (std::size_t i = 0; i < values.size(); ++i) {
                text.append(point).append(trailing_cells(source, i));
                text.append(value_cell(source, values[i])) += '\n';
                pass_on_if_long(text, sink);
            }
        }
    });
    sink(text);
}

}  // namespace neurosweep::results
