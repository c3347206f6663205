#include "store/arrays/array.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>

#include "base/util/format.hpp"
#include "base/util/text.hpp"

namespace neurosweep::query {
namespace {

/// Where a position of the dimension lies in an extent, or SIZE_MAX. The two legs of an axis that
/// turns stand in for each other, so that up can be compared with down.
std::size_t index_in(const extent& held, std::size_t position) {
    const auto& positions = held.positions;
    auto found = std::lower_bound(positions.begin(), positions.end(), position);
    if (found == positions.end() || *found != position) {
        if (!held.along->turns) return SIZE_MAX;
        const coordinate leading{held.along, &held.along->leading()};
        found = std::find_if(positions.begin(), positions.end(), [&](std::size_t other) {
            return leading.value(other) == leading.value(position);
        });
    }
    return found == positions.end() ? SIZE_MAX
                                    : static_cast<std::size_t>(found - positions.begin());
}

std::vector<std::size_t> shared_positions(const extent& a, const extent& b) {
    std::vector<std::size_t> shared;
    std::set_intersection(a.positions.begin(), a.positions.end(), b.positions.begin(),
                          b.positions.end(), std::back_inserter(shared));
    if (!shared.empty()) return shared;
    std::copy_if(a.positions.begin(), a.positions.end(), std::back_inserter(shared),
                 [&](std::size_t position) { return index_in(b, position) != SIZE_MAX; });
    return shared;
}

}  // namespace

array::array(query::shape extents, double fill)
    : shape(std::move(extents)), values(size_of(shape), fill), gaps(values.size(), gap::none) {}

std::string array::describe_point(std::size_t index) const {
    std::vector<std::string> parts(shape.size());
    for (std::size_t i = shape.size(); i-- > 0; index /= shape[i].size()) {
        parts[i] = shape[i].along->describe(shape[i].positions[index % shape[i].size()]);
    }
    return base::join(parts, ", ");
}

std::string array::describe_value(double value) const {
    if (std::isnan(value)) return "no value";
    if (value >= 0 && value < static_cast<double>(about.categories.size())) {
        return about.categories[static_cast<std::size_t>(value)];
    }
    return readable(value, about.unit);
}

std::size_t size_of(const shape& extents) {
    double product = 1;
    for (const auto& each : extents) product *= static_cast<double>(each.size());
    if (product > max_array_values) {
        throw too_large(fmt::format("this needs more than {} values; narrow it with \"at\"",
                                    base::count_text(max_array_values)));
    }
    return static_cast<std::size_t>(product);
}

const extent* find(const shape& extents, const dimension* along) {
    const auto found = std::find_if(extents.begin(), extents.end(),
                                    [&](const extent& each) { return each.along == along; });
    return found == extents.end() ? nullptr : &*found;
}

shape without(shape extents, const dimension* along) {
    std::erase_if(extents, [&](const extent& each) { return each.along == along; });
    return extents;
}

shape join(const shape& a, const shape& b) {
    shape both;
    for (const auto& each : a) {
        const extent* other = find(b, each.along);
        both.push_back({each.along, other ? shared_positions(each, *other) : each.positions});
    }
    for (const auto& each : b) {
        if (!find(a, each.along)) both.push_back(each);
    }
    // A catalog keeps its dimensions in one vector, so their addresses give their order.
    std::sort(both.begin(), both.end(),
              [](const extent& x, const extent& y) { return x.along < y.along; });
    return both;
}

std::vector<std::size_t> locate(const shape& source, const shape& target) {
    const std::size_t count = size_of(target);
    std::vector<std::size_t> places{size_of(source) == 0 ? SIZE_MAX : 0};
    if (count == 0) return {};
    for (const auto& wanted : target) {
        std::vector<std::size_t> steps(wanted.size(), 0);
        if (const extent* held = find(source, wanted.along)) {
            std::size_t stride = 1;
            for (const extent* inner = &source.back(); inner != held; --inner) {
                stride *= inner->size();
            }
            for (std::size_t i = 0; i < steps.size(); ++i) {
                const std::size_t index = index_in(*held, wanted.positions[i]);
                steps[i] = index == SIZE_MAX ? index : index * stride;
            }
        }
        std::vector<std::size_t> next;
        next.reserve(places.size() * steps.size());
        for (const std::size_t place : places) {
            for (const std::size_t step : steps) {
                next.push_back(place == SIZE_MAX || step == SIZE_MAX ? SIZE_MAX : place + step);
            }
        }
        places = std::move(next);
    }
    return places;
}

array conform(const array& source, const shape& target) {
    if (source.shape == target) return source;
    array result(target);
    result.about = source.about;
    const auto places = locate(source.shape, target);
    for (std::size_t i = 0; i < places.size(); ++i) {
        if (places[i] == SIZE_MAX) continue;
        result.values[i] = source.values[places[i]];
        result.gaps[i] = source.gaps[places[i]];
    }
    return result;
}

array keep_where(const array& source, const array& condition) {
    array result = conform(source, join(source.shape, condition.shape));
    const array keep = conform(condition, result.shape);
    for (std::size_t i = 0; i < keep.values.size(); ++i) {
        if (expressions::holds(keep.values[i])) continue;
        result.values[i] = no_value;
        result.gaps[i] = keep.gaps[i];
    }
    return result;
}

}  // namespace neurosweep::query
