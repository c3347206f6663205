#include "store/results/footprint.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include <neurosweep/error.hpp>

namespace neurosweep::results {
namespace {

/// HDF5's limit on the dimensions of a dataset.
constexpr std::size_t most_dimensions = 32;

/// What HDF5 spends on the file, its texts included, and on describing each dataset.
constexpr double file_overhead_bytes = 10000;
constexpr double dataset_overhead_bytes = 600;

/// Trailing dimensions, with those that fields share given once.
std::vector<const coordinate*> trailing_dimensions(const layout& shape) {
    std::vector<const coordinate*> found;
    for (const field& each : shape.fields) {
        for (const coordinate& dimension : each.trailing) {
            const auto same = [&](const coordinate* other) { return *other == dimension; };
            if (std::none_of(found.begin(), found.end(), same)) found.push_back(&dimension);
        }
    }
    return found;
}

}  // namespace

std::vector<field> stored_fields(const layout& shape) {
    std::vector<field> fields = shape.fields;
    fields.push_back({.name = failure_time_name, .description = "model time of the failure"});
    fields.push_back(
        {.name = failure_reason_name, .description = "cause of failure, as UTF-8", .ragged = true});
    return fields;
}

void check_names(const layout& shape) {
    std::map<std::string, std::string> owners;
    const auto claim = [&](const std::string& name, const std::string& owner) {
        if (name.empty() || name == "." || name.find('/') != std::string::npos) {
            throw input_error(fmt::format(
                "\"{}\" cannot name {} in a store; use letters, digits and _", name, owner));
        }
        const auto [earlier, fresh] = owners.emplace(name, owner);
        if (!fresh) {
            throw input_error(fmt::format(
                "the store would use the name \"{}\" both for {} and for {}; rename one of them",
                name, earlier->second, owner));
        }
    };
    claim(status_name, "the state of each task");
    for (const axis& dimension : shape.axes) {
        claim(dimension.name, "an axis");
        for (const coordinate& member : dimension.members) {
            claim(member.name, "a parameter of the axis " + dimension.name);
        }
    }
    for (const coordinate* dimension : trailing_dimensions(shape)) {
        claim(dimension->name, "a measure's dimension");
    }
    for (const field& each : stored_fields(shape)) {
        claim(each.name, each.kind.empty() ? "the record of failures" : "a measure");
        if (shape.axes.size() + each.trailing.size() > most_dimensions) {
            throw input_error(fmt::format(
                "{} would have over {} dimensions; put parameters that move together in one axis",
                each.name, most_dimensions));
        }
        if (!each.ragged) continue;
        for (const auto& name : {offset_name, count_name, pool_name}) {
            claim(name(each.name), "the index of " + each.name);
        }
    }
}

double fixed_bytes(const layout& shape) {
    double bytes = file_overhead_bytes + 2 * dataset_overhead_bytes;
    const auto add = [&](double values, double datasets) {
        bytes += values * sizeof(double) + datasets * dataset_overhead_bytes;
    };
    for (const axis& dimension : shape.axes) {
        const auto coordinates = static_cast<double>(1 + dimension.members.size());
        add(coordinates * static_cast<double>(dimension.size()), coordinates);
    }
    for (const coordinate* dimension : trailing_dimensions(shape)) {
        add(static_cast<double>(dimension->size()), 1);
    }
    const auto tasks = static_cast<double>(shape.task_count());
    for (const field& each : shape.fields) {
        add(tasks * static_cast<double>(each.ragged ? 2 : each.width()), each.ragged ? 4 : 1);
    }
    return bytes + tasks * (sizeof(std::uint8_t) + sizeof(std::uint32_t));  // Status and checksum.
}

}  // namespace neurosweep::results
