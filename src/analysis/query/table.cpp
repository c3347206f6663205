#include "analysis/query/table.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace neurosweep::query {
namespace {

/// For each row, the points at which it stands.
std::vector<shape> place_rows(const base::json& table, const dataset& data, std::size_t count) {
    std::vector<shape> rows(count);
    for (const auto& [name, column] : table.members()) {
        const auto on = data.find_coordinate(name);
        if (!on) continue;
        if (on->along->from == dimension::origin::item) column.fail("a table cannot list items");
        const auto cells = column.items();
        for (std::size_t i = 0; i < count; ++i) {
            const key wanted = read_key(cells[i]);
            const extent found{on->along, with_place(cells[i], [&] { return match(*on, wanted); })};
            rows[i] = join(rows[i], {found});
            if (size_of(rows[i]) > 0) continue;
            throw unavailable(cells[i].place() + ": the results have no point for this row");
        }
    }
    if (rows[0].empty()) table.fail("no column is named after an axis, so the rows have no place");
    return rows;
}

shape extents_of_rows(const std::vector<shape>& rows) {
    shape all = rows[0];
    for (std::size_t k = 0; k < all.size(); ++k) {
        auto& positions = all[k].positions;
        for (const auto& row : rows) {
            positions.insert(positions.end(), row[k].positions.begin(), row[k].positions.end());
        }
        std::sort(positions.begin(), positions.end());
        positions.erase(std::unique(positions.begin(), positions.end()), positions.end());
    }
    return all;
}

double read_cell(const base::json& cell, bool labelled, std::vector<std::string>& categories) {
    if (cell.is_null()) return no_value;
    if (!labelled) return cell.number();
    if (std::count(categories.begin(), categories.end(), cell.string()) == 0) {
        categories.push_back(cell.string());
    }
    return static_cast<double>(std::find(categories.begin(), categories.end(), cell.string()) -
                               categories.begin());
}

}  // namespace

key read_key(const base::json& value) {
    if (value.is_string()) return value.string();
    return value.number();
}

std::vector<std::pair<std::string, array>> read_table(const base::json& table,
                                                      const dataset& data) {
    const auto columns = table.members();
    const std::size_t count = columns.empty() ? 0 : columns[0].second.items().size();
    if (count == 0) table.fail("a table needs columns, each a list with a value for every row");
    for (const auto& [name, column] : columns) {
        if (column.items().size() == count) continue;
        column.fail(fmt::format("this has {} rows, but \"{}\" has {}; write null for no value",
                                column.items().size(), columns[0].first, count));
    }
    const auto rows = place_rows(table, data, count);
    const shape extents = extents_of_rows(rows);

    std::vector<std::pair<std::string, array>> named;
    for (const auto& [name, column] : columns) {
        if (data.find_coordinate(name)) continue;
        const auto cells = column.items();
        const bool labelled = std::any_of(cells.begin(), cells.end(),
                                          [](const base::json& cell) { return cell.is_string(); });
        array values(extents);
        values.about = {.label = name, .tabulated = true};
        std::vector<bool> taken(values.values.size());
        for (std::size_t i = 0; i < count; ++i) {
            for (const std::size_t place : locate(extents, rows[i])) {
                if (taken[place]) {
                    throw unavailable(cells[i].place() + ": an earlier row is at the same point");
                }
                taken[place] = true;
                values.values[place] = read_cell(cells[i], labelled, values.about.categories);
            }
        }
        named.emplace_back(name, std::move(values));
    }
    return named;
}

}  // namespace neurosweep::query
