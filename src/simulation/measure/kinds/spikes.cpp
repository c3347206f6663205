// The kinds that count and time spikes.

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/format.h>

#include "simulation/measure/kinds.hpp"
#include "simulation/measure/statistics.hpp"
#include "simulation/measure/trains.hpp"
#include "simulation/simulate/edges.hpp"

namespace neurosweep::measure {

namespace {

constexpr double max_rate_bins = 1'000'000;

enum class pooling { total, mean };

/// A number from each cell's tally, kept apart or pooled as `each` says.
template <typename OfTrain>
definition read_per_cell(entry& in, results::field field, pooling pooled, OfTrain of_train) {
    const spike_source source = read_spike_source(in, spike_need::tally);
    const bool each = in.flag("each");
    if (each) spread_over_cells(field, in, source);
    return {{std::move(field)}, [=](const finished_run& run, outputs out) {
                const trains cells(source, run.outcome);
                double total = 0;
                for (std::size_t cell = 0; cell < cells.cell_count(); ++cell) {
                    const double value = of_train(cells.tally(cell), run.settings);
                    total += value;
                    if (each) out[0].push_back(value);
                }
                if (pooled == pooling::mean) total /= static_cast<double>(cells.cell_count());
                if (!each) out[0].push_back(total);
            }};
}

definition read_binned_rate(entry& in) {
    const spike_source source = read_spike_source(in);
    if (in.flag("each")) in.refuse({"every"}, "the cells pooled; remove it or \"each\"");
    const double every = in.positive("every");
    const double window = window_length(in.run);
    const double bins = whole_times(window, every);
    if (bins < 1 || bins > max_rate_bins) {
        in.source.at("every").fail(fmt::format("{} must lie between {} and the window's length, {}",
                                               every, window / max_rate_bins, window));
    }
    const double start = window_start(in.run);
    results::field field = in.field("", in.frequency.name, "firing rate");
    field.trailing = {{in.name + "_time", in.time_unit, "time",
                       evenly_spaced(start + every / 2, every, static_cast<std::int64_t>(bins))}};
    const double per_spike = in.frequency.scale / every;
    return {{field}, [=](const finished_run& run, outputs out) {
                const trains cells(source, run.outcome);
                const simulate::edge_rule edges(run.settings);
                out[0].assign(static_cast<std::size_t>(bins), 0);
                for (const double time : cells.pooled().times) {
                    const double bin = edges.bin(time, start, every);
                    if (bin >= 0 && bin < bins) out[0][static_cast<std::size_t>(bin)] += 1;
                }
                for (double& rate : out[0]) {
                    rate *= per_spike / static_cast<double>(cells.cell_count());
                }
            }};
}

}  // namespace

definition read_count(entry& in) {
    return read_per_cell(in, in.field("", "", "spike count"), pooling::total,
                         [](const simulate::spike_tally& train, const simulate::settings&) {
                             return static_cast<double>(train.count);
                         });
}

definition read_rate(entry& in) {
    if (in.has("every")) return read_binned_rate(in);
    const double scale = in.frequency.scale;
    return read_per_cell(
        in, in.field("", in.frequency.name, "firing rate"), pooling::mean,
        [scale](const simulate::spike_tally& train, const simulate::settings& run) {
            return scale * static_cast<double>(train.count) / window_length(run);
        });
}

definition read_frequency(entry& in) {
    const double scale = in.frequency.scale;
    return read_per_cell(in, in.field("", in.frequency.name, "firing frequency"), pooling::mean,
                         [scale](const simulate::spike_tally& train, const simulate::settings&) {
                             if (train.count < 2) return 0.0;
                             const auto intervals = static_cast<double>(train.count - 1);
                             return scale * (intervals / (train.last - train.first));
                         });
}

definition read_spikes(entry& in) {
    const spike_source source = read_spike_source(in);
    definition made{{in.ragged("", in.time_unit, "spike time")}};
    if (source.shape != spike_source::form::signal) {
        made.fields.push_back(in.ragged("_cell", "", "cell"));
    }
    made.reduce = [source](const finished_run& run, outputs out) {
        simulate::population_spikes all = trains(source, run.outcome).pooled();
        out[0] = std::move(all.times);
        if (out.size() > 1) out[1].assign(all.cells.begin(), all.cells.end());
    };
    return made;
}

definition read_intervals(entry& in) {
    const spike_source source = read_spike_source(in);
    return {{in.ragged("", in.time_unit, "interspike interval")},
            [source](const finished_run& run, outputs out) {
                const trains cells(source, run.outcome);
                for (std::size_t cell = 0; cell < cells.cell_count(); ++cell) {
                    const std::span<const double> train = cells[cell];
                    for (std::size_t i = 1; i < train.size(); ++i) {
                        out[0].push_back(train[i] - train[i - 1]);
                    }
                }
            }};
}

definition read_crossing(entry& in) {
    const spike_source source = read_spike_source(in);
    const bool backwards = in.has("before");
    if (backwards) in.refuse({"after"}, "to stand alone; remove it or \"before\"");
    const std::string key = backwards ? "before" : "after";
    const auto origin = in.has(key) ? in.formula(key) : nullptr;
    const std::size_t nth = in.counting("nth", 1, 1'000'000'000);
    return {{in.field("", in.time_unit, "crossing time")},
            [=](const finished_run& run, outputs out) {
                const std::vector<double> times = trains(source, run.outcome).pooled().times;
                const double from = origin ? (*origin)(run) : -HUGE_VAL;
                // A spike at the origin itself is neither after it nor before it.
                const simulate::edge_rule edges(run.settings);
                const auto at = std::lower_bound(times.begin(), times.end(), edges.earliest(from));
                const auto later = std::partition_point(
                    at, times.end(), [&](double time) { return edges.reached(from, time); });
                const auto steps = static_cast<std::ptrdiff_t>(nth);
                const auto available = backwards ? at - times.begin() : times.end() - later;
                if (std::isnan(from) || available < steps) {
                    out[0].push_back(missing);
                } else {
                    out[0].push_back(backwards ? at[-steps] : later[steps - 1]);
                }
            }};
}

}  // namespace neurosweep::measure
