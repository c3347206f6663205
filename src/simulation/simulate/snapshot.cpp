#include "simulation/simulate/snapshot.hpp"

namespace neurosweep::simulate {
namespace {

/// Raised whenever the order or the meaning of a snapshot's numbers changes.
constexpr double snapshot_version = 1;

void put_list(std::vector<double>& numbers, const std::vector<double>& list) {
    numbers.push_back(static_cast<double>(list.size()));
    numbers.insert(numbers.end(), list.begin(), list.end());
}

/// Moves a list from the front of `rest`. Returns false if there is none.
bool take_list(std::span<const double>& rest, std::vector<double>& list) {
    if (rest.empty() || !(rest[0] >= 0 && rest[0] < static_cast<double>(rest.size()))) return false;
    const auto values = rest.subspan(1, static_cast<std::size_t>(rest[0]));
    list.assign(values.begin(), values.end());
    rest = rest.subspan(1 + values.size());
    return true;
}

}  // namespace

std::vector<double> flatten(const snapshot& end) {
    std::vector<double> numbers{snapshot_version, end.spacing, end.noise_steps, end.noise_events};
    put_list(numbers, end.variables);
    put_list(numbers, end.parameters);
    for (const auto& values : end.past) put_list(numbers, values);
    return numbers;
}

std::optional<snapshot> unflatten(std::span<const double> numbers) {
    if (numbers.size() < 4 || numbers[0] != snapshot_version) return std::nullopt;
    snapshot end{.spacing = numbers[1], .noise_steps = numbers[2], .noise_events = numbers[3]};
    numbers = numbers.subspan(4);
    if (!take_list(numbers, end.variables) || !take_list(numbers, end.parameters)) {
        return std::nullopt;
    }
    while (!numbers.empty()) {
        if (!take_list(numbers, end.past.emplace_back())) return std::nullopt;
    }
    return end;
}

}  // namespace neurosweep::simulate
