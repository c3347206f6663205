// The kinds that keep a signal's own values.

#include <cmath>
#include <utility>

#include <fmt/format.h>

#include "simulation/measure/kinds.hpp"

namespace neurosweep::measure {

namespace {

constexpr double default_trace_intervals = 10'000;
constexpr double max_trace_intervals = 10'000'000;

definition read_summary(entry& in, std::string_view what, double simulate::summary::*value) {
    const model::quantity signal = in.signal("of");
    const std::size_t probe = find_or_add(in.probes.summaries, signal.name);
    return {{in.field("", signal.unit, fmt::format("{} {}", what, signal.name))},
            [probe, value](const finished_run& run, outputs out) {
                out[0].push_back(run.outcome.summaries[probe].*value);
            }};
}

class trace_observer final : public observer {
public:
    explicit trace_observer(std::size_t length) : length_(length) {}

    void consume(std::span<const double> values) override {
        samples_.reserve(length_);
        samples_.insert(samples_.end(), values.begin(), values.end());
    }

    void finish(outputs out) override {
        samples_.resize(length_, missing);
        out[0] = std::move(samples_);
    }

private:
    std::size_t length_;
    std::vector<double> samples_;
};

}  // namespace

definition read_min(entry& in) {
    return read_summary(in, "minimum of", &simulate::summary::min);
}

definition read_max(entry& in) {
    return read_summary(in, "maximum of", &simulate::summary::max);
}

definition read_mean(entry& in) {
    return read_summary(in, "mean of", &simulate::summary::mean);
}

definition read_std(entry& in) {
    return read_summary(in, "standard deviation of", &simulate::summary::std);
}

definition read_final(entry& in) {
    return read_summary(in, "final", &simulate::summary::final);
}

definition read_trace(entry& in) {
    const model::quantity signal = in.signal("of");
    const double window = window_length(in.run);
    const auto stride = simulate::step_count(window / default_trace_intervals, in.run.dt);
    const double thinned = in.run.dt * std::fmax(1, static_cast<double>(stride));
    const double every = in.positive("every", evenly_spaced(0, thinned, 2)[1]);
    if (whole_times(window, every) > max_trace_intervals) {
        in.source.at("every").fail(
            fmt::format("{} gives {:.3g} samples, and a trace holds 10 million; use {:.3g} or more",
                        every, window / every, window / max_trace_intervals));
    }
    const std::int64_t length = simulate::sample_count(in.run, every);

    definition made{{in.field("", signal.unit, signal.name)}};
    made.fields[0].trailing = {{in.name + "_time", in.time_unit, "time",
                                evenly_spaced(window_start(in.run), every, length)}};
    made.sampled = {signal.name};
    made.every = every;
    made.observe = [length](const simulate::settings&, std::span<const double>) {
        return std::make_unique<trace_observer>(static_cast<std::size_t>(length));
    };
    return made;
}

}  // namespace neurosweep::measure
