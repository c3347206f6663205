// From a network's JSON file to its description.

#include <algorithm>
#include <array>
#include <filesystem>

#include <fmt/format.h>
#include <neurosweep/error.hpp>

#include "base/util/format.hpp"
#include "base/util/text.hpp"
#include "model/ode/parse.hpp"
#include "simulation/network/description.hpp"

namespace neurosweep::network {
namespace {

using base::json;

template <typename Named>
std::vector<std::string> names_of(const std::vector<Named>& items) {
    std::vector<std::string> names;
    names.reserve(items.size());
    for (const auto& item : items) names.push_back(item.name);
    return names;
}

std::size_t position_in(const std::vector<std::string>& names, const std::string& name,
                        const json& place, std::string_view complaint) {
    const auto found = std::find(names.begin(), names.end(), base::lower_case(name));
    if (found != names.end()) return static_cast<std::size_t>(found - names.begin());
    place.fail(
        fmt::format("{} \"{}\"; {}", complaint, base::shorten(name), base::suggest(name, names)));
}

/// Names go into formulas and into signals such as cells[3].v, so they are plain words.
std::string new_name(const std::string& key, const json& place,
                     const std::vector<std::string>& taken) {
    std::string name = base::lower_case(key);
    if (name.empty() || name[0] < 'a' || name[0] > 'z' ||
        name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") != std::string::npos) {
        place.fail("a name must begin with a letter, and hold only letters, digits and _");
    }
    if (std::find(taken.begin(), taken.end(), name) != taken.end()) {
        place.fail(fmt::format("the name \"{}\" is taken; choose another", name));
    }
    return name;
}

std::string text_at(const json& object, std::string_view key) {
    const auto found = object.find(key);
    return found ? found->string() : "";
}

std::vector<std::pair<std::string, json>> members_at(const json& object, std::string_view key) {
    const auto found = object.find(key);
    return found ? found->members() : std::vector<std::pair<std::string, json>>();
}

class reader {
public:
    reader(const std::string& name, base::source_set& sources) : file_(name), sources_(sources) {}

    description read(const json& root) && {
        root.allow_keys({"description", "parameters", "populations", "inputs", "projections",
                         "time", "solver"});
        net_.outline.name = file_.stem().string();
        net_.outline.description = text_at(root, "description");
        for (const auto& [key, entry] : members_at(root, "parameters")) add_parameter(key, entry);
        for (const auto& [key, entry] : root.at("populations").members()) add_cells(key, entry);
        if (net_.populations.empty()) root.at("populations").fail("give at least one population");
        for (const auto& [key, entry] : members_at(root, "inputs")) add_input(key, entry);
        for (population& group : net_.populations) {
            for (const auto& other : net_.outline.populations) group.identity += other < group.name;
        }
        if (const auto list = root.find("projections")) {
            for (const json& entry : list->items()) add_projection(entry);
        }
        read_defaults(root);
        return std::move(net_);
    }

private:
    value read_value(const json& place, scope where, const bounds& allowed) {
        value made(place, names_of(net_.outline.parameters), where, allowed);
        auto& warnings = net_.outline.warnings;
        warnings.insert(warnings.end(), made.warnings().begin(), made.warnings().end());
        return made;
    }

    void read_optional(const json& object, std::string_view key, scope where, const bounds& allowed,
                       value& into) {
        if (const auto place = object.find(key)) into = read_value(*place, where, allowed);
    }

    void add_parameter(const std::string& key, const json& entry) {
        auto taken = names_of(net_.outline.parameters);
        for (const scope where : {scope::cell, scope::connection}) {
            taken.insert(taken.end(), local_names(where).begin(), local_names(where).end());
        }
        model::parameter made;
        made.name = new_name(key, entry, taken);
        if (entry.is_object()) {
            entry.allow_keys({"value", "unit", "description"});
            made.unit = text_at(entry, "unit");
            made.description = text_at(entry, "description");
        }
        made.value = entry.is_object() ? entry.at("value").number() : entry.number();
        net_.outline.parameters.push_back(made);
    }

    std::unique_ptr<simulate::subject> load_model(const json& place) {
        std::string name = place.string();
        if (!base::is_built_in_name(name)) name = (file_.parent_path() / name).string();
        std::string text;
        try {
            text = sources_.read_model(name);
        } catch (const input_error& error) {
            place.fail(error.what());
        }
        if (base::trim(text).starts_with('{')) {
            place.fail(fmt::format("\"{}\" is a network; a cell must be an .ode model", name));
        }
        return simulate::make_subject(model::parse(text, name, sources_));
    }

    void add_cells(const std::string& key, const json& entry) {
        entry.allow_keys({"model", "size", "spike", "parameters", "initial"});
        auto& outline = net_.outline;
        const std::string name = new_name(key, entry, outline.populations);
        cell_kind kind{load_model(entry.at("model"))};
        const auto& cell = kind.model->describe();
        if (net_.populations.empty()) {
            outline.time_unit = cell.time_unit;
            outline.defaults = cell.defaults;
        } else if (cell.time_unit != outline.time_unit) {
            entry.at("model").fail(fmt::format(
                "its unit of time is \"{}\" but that of \"{}\" is \"{}\"; declare one unit in both "
                "models, as in \"# t [ms]\"",
                cell.time_unit, outline.populations[0], outline.time_unit));
        }
        outline.defaults.max_delay = std::max(outline.defaults.max_delay, cell.defaults.max_delay);

        const json spike = entry.at("spike");
        spike.allow_keys({"of", "threshold"});
        const auto lacks = [&](const char* what) {
            return fmt::format("{} has no {}", cell.name, what);
        };
        const auto signals = names_of(cell.signals);
        kind.spike.signal = signals[position_in(signals, spike.at("of").string(), spike.at("of"),
                                                lacks("variable or aux"))];
        kind.spike.threshold = spike.at("threshold").number();
        kind.spike.whole_run = true;

        for (const auto& [setting, place] : members_at(entry, "parameters")) {
            kind.parameters.emplace_back(
                position_in(names_of(cell.parameters), setting, place, lacks("parameter")),
                read_value(place, scope::cell, any_number));
        }
        for (const auto& [setting, place] : members_at(entry, "initial")) {
            kind.initial.emplace_back(
                position_in(names_of(cell.variables), setting, place, lacks("variable")),
                read_value(place, scope::cell, any_number));
        }

        kind.first_variable = outline.variables.size();
        for (const auto& [own, unit, meaning] : cell.variables) {
            outline.variables.push_back({fmt::format("{}.{}", name, own), unit, meaning});
        }
        for (const auto& [own, unit, meaning] : cell.signals) {
            outline.signals.push_back({fmt::format("{}[0].{}", name, own), unit, meaning});
        }
        for (const auto& warning : cell.warnings) {
            if (std::count(outline.warnings.begin(), outline.warnings.end(), warning) == 0) {
                outline.warnings.push_back(warning);
            }
        }
        outline.populations.push_back(name);
        net_.populations.push_back({entry, name,
                                    read_value(entry.at("size"), scope::network, cell_count),
                                    std::move(kind)});
    }

    void add_input(const std::string& key, const json& entry) {
        entry.allow_keys({"size", "rate", "noise", "jitter", "start", "stop"});
        const std::string name = new_name(key, entry, net_.outline.populations);
        train_kind kind;
        kind.rate = read_value(entry.at("rate"), scope::cell, not_negative);
        kind.rate_scale = base::seconds_per(net_.outline.time_unit).value_or(1);
        read_optional(entry, "noise", scope::cell, zero_to_one, kind.noise);
        read_optional(entry, "jitter", scope::cell, zero_to_one, kind.jitter);
        read_optional(entry, "start", scope::cell, any_number, kind.start);
        read_optional(entry, "stop", scope::cell, any_number, kind.stop);
        net_.outline.populations.push_back(name);
        net_.populations.push_back({entry, name,
                                    read_value(entry.at("size"), scope::network, cell_count),
                                    std::move(kind)});
    }

    void add_projection(const json& entry) {
        projection made{entry};
        made.rule = read_rule(entry, {"from", "to", "rule", "weight", "delay", "add_to"},
                              [&](const json& place, const bounds& allowed) {
                                  return read_value(place, scope::network, allowed);
                              });

        const auto population_at = [&](std::string_view key) {
            return position_in(net_.outline.populations, entry.at(key).string(), entry.at(key),
                               "there is no population");
        };
        made.from = population_at("from");
        made.to = population_at("to");
        const cell_kind* target = net_.populations[made.to].cells();
        if (target == nullptr) {
            entry.at("to").fail("an input receives no spikes; name one of \"populations\"");
        }

        const auto& cell = target->model->describe();
        const json add_to = entry.at("add_to");
        for (const json& variable : add_to.is_array() ? add_to.items() : std::vector{add_to}) {
            made.variables.push_back(static_cast<std::uint32_t>(
                position_in(names_of(cell.variables), variable.string(), variable,
                            fmt::format("{} has no variable", cell.name))));
        }
        if (made.variables.empty()) add_to.fail("name at least one variable");

        made.weight = read_value(entry.at("weight"), scope::connection, any_number);
        read_optional(entry, "delay", scope::connection, not_negative, made.delay);
        net_.projections.push_back(std::move(made));
    }

    void read_defaults(const json& root) {
        auto& defaults = net_.outline.defaults;
        if (const auto time = root.find("time")) {
            time->allow_keys({"duration", "transient"});
            if (const auto given = time->find("duration")) defaults.duration = given->positive();
            if (const auto given = time->find("transient")) {
                defaults.transient = given->number();
                if (defaults.transient < 0) given->fail("a transient cannot be negative");
            }
        }
        if (const auto solver = root.find("solver")) {
            solver->allow_keys({"method", "dt"});
            net_.gives_method = solver->find("method").has_value();
            net_.gives_dt = solver->find("dt").has_value();
            if (const auto given = solver->find("dt")) defaults.dt = given->positive();
            if (const auto given = solver->find("method")) {
                std::vector<model::method> fixed_step;
                std::vector<std::string> names;
                for (std::size_t i = 0; i < model::methods.size(); ++i) {
                    if (model::methods[i].adaptive) continue;
                    fixed_step.push_back(static_cast<model::method>(i));
                    names.emplace_back(model::methods[i].name);
                }
                defaults.method = fixed_step[given->choice(names)];
            }
        }
    }

    std::filesystem::path file_;
    base::source_set& sources_;
    description net_;
};

}  // namespace

description read_description(std::string_view text, const std::string& name,
                             base::source_set& sources) {
    return reader(name, sources).read(json::parse(text, name));
}

}  // namespace neurosweep::network
