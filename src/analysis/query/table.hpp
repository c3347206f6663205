#pragma once

#include <string>
#include <utility>
#include <vector>

#include "analysis/query/dataset.hpp"
#include "base/util/json.hpp"

namespace neurosweep::query {

/// The value columns of a `table`, by name. Each varies along the dimensions of the table's
/// coordinates, and has no value off its rows.
std::vector<std::pair<std::string, array>> read_table(const base::json& table, const dataset& data);

/// A number or a string.
key read_key(const base::json& value);

/// Runs `action`, and gives what it throws the place of `value`.
template <typename Action>
auto with_place(const base::json& value, const Action& action) {
    try {
        return action();
    } catch (const unavailable& error) {
        throw unavailable(value.place() + ": " + error.what());
    } catch (const input_error& error) {
        value.fail(error.what());
    }
}

}  // namespace neurosweep::query
