// To add a connection rule, write a function that reads it, and give it a row in read_rule().

#include "simulation/network/rules.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "simulation/network/limits.hpp"

namespace neurosweep::network {
namespace {

/// Connects each source, with this probability, to each of the `count` targets that lie nearest to
/// it on the ring, but never to itself.
connectivity nearest_by_chance(const projection_ends& ends, std::uint32_t count,
                               double probability) {
    const auto add_targets = [=](std::uint32_t source, std::vector<std::uint32_t>& targets) {
        if (probability == 0 || count == 0) return;
        const std::uint32_t lowest = ends.opposite(source) + ends.targets - count / 2;
        const bool skip_self = ends.recurrent();
        // The gaps between chosen candidates are geometric, so those passed over cost nothing.
        const double log_miss = std::log1p(-probability);
        std::uint64_t draws = 0;
        const auto gap = [&] {
            if (probability == 1) return 0.0;
            return std::floor(std::log(to_uniform(ends.random.bits(source, draws++)[0])) /
                              log_miss);
        };
        double candidate = gap();
        while (candidate < count) {
            const std::uint32_t target =
                (lowest + static_cast<std::uint32_t>(candidate)) % ends.targets;
            if (!skip_self || target != source) targets.push_back(target);
            candidate += 1 + gap();
        }
    };
    return {probability * ends.sources * count, add_targets, probability > 0 && probability < 1};
}

connection_rule read_all_to_all(const base::json& /*entry*/, const value_reader& /*read_value*/) {
    return [](const projection_ends& ends, const simulate::point& /*at*/) {
        return nearest_by_chance(ends, ends.targets, 1);
    };
}

connection_rule read_one_to_one(const base::json& entry, const value_reader& /*read_value*/) {
    return [entry](const projection_ends& ends, const simulate::point& /*at*/) {
        if (ends.sources != ends.targets) {
            entry.fail(
                fmt::format(R"(this rule needs equal sizes, but "{}" has {} cells and "{}" has {})",
                            ends.from, ends.sources, ends.to, ends.targets));
        }
        return connectivity{static_cast<double>(ends.sources),
                            [](std::uint32_t source, auto& targets) { targets.push_back(source); }};
    };
}

connection_rule read_random(const base::json& entry, const value_reader& read_value) {
    const value probability = read_value(entry.at("probability"), zero_to_one);
    return [=](const projection_ends& ends, const simulate::point& at) {
        return nearest_by_chance(ends, ends.targets, sampler(probability, at).of_network());
    };
}

connection_rule read_ring(const base::json& entry, const value_reader& read_value) {
    const auto given = entry.find("probability");
    const value probability = given ? read_value(*given, zero_to_one) : value(1);
    const value reach = read_value(entry.at("reach"), cell_count);
    return [=](const projection_ends& ends, const simulate::point& at) {
        const auto each_side = static_cast<std::uint32_t>(sampler(reach, at).of_network());
        return nearest_by_chance(ends, std::min(2 * each_side + 1, ends.targets),
                                 sampler(probability, at).of_network());
    };
}

connection_rule read_pairs(const base::json& entry, const value_reader& /*read_value*/) {
    const auto index = [](const base::json& item) {
        return static_cast<std::uint32_t>(item.integer(0, static_cast<std::int64_t>(most_cells)));
    };
    std::vector<std::pair<std::uint32_t, std::uint32_t>> pairs;
    for (const base::json& pair : entry.at("pairs").items()) {
        const auto cells = pair.items();
        if (cells.size() != 2) pair.fail("a pair is [source, target], such as [0, 1]");
        pairs.emplace_back(index(cells[0]), index(cells[1]));
    }
    std::sort(pairs.begin(), pairs.end());

    return [entry, pairs](const projection_ends& ends, const simulate::point& /*at*/) {
        for (const auto& [source, target] : pairs) {
            if (source < ends.sources && target < ends.targets) continue;
            entry.fail(fmt::format(
                "the pair [{}, {}] names a missing cell: \"{}\" has {} and \"{}\" has {}, counted "
                "from 0",
                source, target, ends.from, ends.sources, ends.to, ends.targets));
        }
        const auto add_targets = [&pairs](std::uint32_t source, auto& targets) {
            auto pair = std::lower_bound(pairs.begin(), pairs.end(), std::pair(source, 0U));
            for (; pair != pairs.end() && pair->first == source; ++pair) {
                targets.push_back(pair->second);
            }
        };
        return connectivity{static_cast<double>(pairs.size()), add_targets};
    };
}

struct rule_row {
    std::string name;
    std::vector<std::string> keys;
    connection_rule (*read)(const base::json& entry, const value_reader& read_value);
};

}  // namespace

connection_rule read_rule(const base::json& projection, std::vector<std::string> common_keys,
                          const value_reader& read_value) {
    static const std::vector<rule_row> rules{
        {"all_to_all", {}, read_all_to_all},      {"one_to_one", {}, read_one_to_one},
        {"random", {"probability"}, read_random}, {"ring", {"probability", "reach"}, read_ring},
        {"list", {"pairs"}, read_pairs},
    };
    std::vector<std::string> names;
    names.reserve(rules.size());
    for (const rule_row& row : rules) names.push_back(row.name);
    const rule_row& chosen = rules[projection.at("rule").choice(names)];
    common_keys.insert(common_keys.end(), chosen.keys.begin(), chosen.keys.end());
    projection.allow_keys(common_keys);
    return chosen.read(projection, read_value);
}

}  // namespace neurosweep::network
