// The kinds that say how irregularly each cell fires.

#include <cmath>
#include <utility>

#include <fmt/format.h>

#include "simulation/measure/kinds.hpp"
#include "simulation/measure/statistics.hpp"
#include "simulation/measure/trains.hpp"
#include "simulation/simulate/edges.hpp"

namespace neurosweep::measure {

namespace {

constexpr double default_fano_bins = 10;
constexpr double max_fano_bins = 1'000'000;

/// A value for each cell, or their mean over the cells that have one, as `each` says.
template <typename OfTrain>
definition read_for_each_train(entry& in, const spike_source& source, std::string description,
                               OfTrain of_train) {
    results::field field = in.field("", "", std::move(description));
    const bool each = in.flag("each");
    if (each) spread_over_cells(field, in, source);
    return {{std::move(field)}, [=](const finished_run& run, outputs out) {
                const trains cells(source, run.outcome);
                for (std::size_t cell = 0; cell < cells.cell_count(); ++cell) {
                    out[0].push_back(of_train(cells[cell], run.settings));
                }
                if (!each) out[0] = {mean_of(out[0])};
            }};
}

/// One interval cannot vary, so it takes three spikes.
double interval_cv(std::span<const double> train, const simulate::settings& /*run*/) {
    if (train.size() < 3) return missing;
    std::vector<double> intervals(train.size() - 1);
    for (std::size_t i = 0; i < intervals.size(); ++i) intervals[i] = train[i + 1] - train[i];
    return standard_deviation_of(intervals) / mean_of(intervals);
}

/// The variance divides by `bins` - 1, so that a Poisson train gives 1 however few they are.
double fano_factor(std::span<const double> train, const simulate::settings& run, double bin_length,
                   double bins) {
    const simulate::edge_rule edges(run);
    double total = 0;
    double squares = 0;
    double last_bin = -1;
    double in_bin = 0;
    for (const double time : train) {
        const double bin = edges.bin(time, window_start(run), bin_length);
        if (bin < 0 || bin >= bins) continue;
        if (bin != std::exchange(last_bin, bin)) in_bin = 0;
        squares += 2 * in_bin + 1;
        in_bin += 1;
        total += 1;
    }
    return total > 0 ? (bins * squares - total * total) / ((bins - 1) * total) : missing;
}

}  // namespace

definition read_cv(entry& in) {
    return read_for_each_train(in, read_spike_source(in), "CV of interspike intervals",
                               interval_cv);
}

definition read_fano(entry& in) {
    const spike_source source = read_spike_source(in);
    const double window = window_length(in.run);
    const double bin_length = in.positive("bin", window / default_fano_bins);
    const double bins = whole_times(window, bin_length);
    if (bins < 2 || bins > max_fano_bins) {
        in.source.find("bin").value_or(in.source).fail(
            fmt::format("{} must lie between {} and half the window's length, {}", bin_length,
                        window / max_fano_bins, window / 2));
    }
    return read_for_each_train(in, source, "Fano factor of spike counts",
                               [=](std::span<const double> train, const simulate::settings& run) {
                                   return fano_factor(train, run, bin_length, bins);
                               });
}

}  // namespace neurosweep::measure
