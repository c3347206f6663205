#pragma once

// A subject whose signals and spikes are written down, so that every answer is known.

#include <algorithm>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include "base/util/text.hpp"
#include "simulation/measure/measure_set.hpp"

namespace neurosweep::testing {

using values_by_name = std::map<std::string, std::vector<double>>;

class constructed final : public simulate::subject {
public:
    constructed(double duration, double dt, const std::string& time_unit = "s") {
        model.name = "made_up";
        model.time_unit = time_unit;
        settings.duration = duration;
        settings.dt = dt;
    }

    simulate::outline model;
    simulate::settings settings;
    const model::system* system = nullptr;
    std::map<std::string, std::function<double(double)>> signals;
    /// The crossings of a signal, whatever the threshold.
    values_by_name spikes;
    /// The trains of the population "cells".
    std::vector<std::vector<double>> cells;
    /// Times for each delivery of samples.
    std::size_t chunk = 256;

    void parameter(const std::string& name, double value) {
        model.parameters.push_back({{name}, value});
    }

    std::unique_ptr<measure::measure_set> parse(const std::string& text) {
        model.signals.clear();
        for (const auto& next : signals) model.signals.push_back({next.first, "mV"});
        for (const auto& next : spikes) model.signals.push_back({next.first, "mV"});
        model.populations.assign(cells.empty() ? 0 : 1, "cells");
        return measure::parse(base::json::parse(text, "test.json"), *this, settings);
    }

    values_by_name measure(const std::string& text) {
        const auto measures = parse(text);
        const simulate::probes probes = measures->probes(settings);
        simulate::point at;
        for (const auto& next : model.parameters) at.parameters.push_back(next.value);
        const auto recording = measures->begin(settings, at);
        for (std::size_t i = 0; i < probes.samples.size(); ++i) {
            sample(probes.samples[i], *recording->sinks()[i]);
        }
        simulate::outcome outcome;
        for (const auto& probe : probes.crossings) {
            const std::vector<double>& times = spikes[probe.signal];
            outcome.crossings.push_back(probe.keep_times ? times : std::vector<double>{});
            outcome.tallies.push_back(tally_of(times));
        }
        outcome.summaries.assign(probes.summaries.size(), {1, 2, 3, 4, 5});
        outcome.populations.assign(probes.populations.size(), population());

        values_by_name named;
        const auto values = recording->finish(outcome);
        for (std::size_t i = 0; i < values.size(); ++i) {
            const results::field& field = measures->fields()[i];
            if (field.ragged || values[i].size() == field.width()) named[field.name] = values[i];
        }
        return named;
    }

    const simulate::outline& describe() const override { return model; }
    std::optional<model::quantity> find_signal(std::string_view name) const override {
        for (const auto& next : model.signals) {
            if (base::equal_ignoring_case(next.name, name)) return next;
        }
        return {};
    }
    const model::system* equations() const override { return system; }
    std::size_t lanes() const override { return 1; }
    void check(const simulate::settings&, const simulate::point&) const override {}
    void compile(const simulate::settings&, bool) const override {}
    std::optional<std::vector<simulate::outcome>> run(const simulate::batch&) const override {
        return {};
    }

private:
    static simulate::spike_tally tally_of(const std::vector<double>& times) {
        simulate::spike_tally tally;
        for (const double time : times) tally.add(time);
        return tally;
    }

    void sample(const simulate::sample_probe& probe, simulate::sample_sink& sink) {
        std::vector<double> values;
        for (std::int64_t i = 0; i < simulate::sample_count(settings, probe.every); ++i) {
            const double time = settings.transient + static_cast<double>(i) * probe.every;
            for (const auto& name : probe.signals) values.push_back(signals.at(name)(time));
            if (values.size() < chunk * probe.signals.size()) continue;
            sink.consume(values);
            values.clear();
        }
        sink.consume(values);
    }

    simulate::population_spikes population() const {
        std::multimap<double, std::uint32_t> ordered;
        for (std::uint32_t cell = 0; cell < cells.size(); ++cell) {
            for (const double time : cells[cell]) ordered.emplace(time, cell);
        }
        simulate::population_spikes all{cells.size()};
        for (const auto& train : cells) all.tallies.push_back(tally_of(train));
        for (const auto& [time, cell] : ordered) {
            all.times.push_back(time);
            all.cells.push_back(cell);
        }
        return all;
    }
};

}  // namespace neurosweep::testing
