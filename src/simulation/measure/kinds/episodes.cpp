// Stretches above a threshold, and an oscillation within them.

#include <utility>

#include "simulation/measure/episode_finder.hpp"
#include "simulation/measure/kinds.hpp"
#include "simulation/measure/statistics.hpp"

namespace neurosweep::measure {

namespace {

/// A field with a value for each episode. It gets the one before too, or null.
using episode_column = std::function<double(const episode&, const episode*)>;

struct episodes_plan {
    episode_rules rules;
    bool each = false;
    double frequency_scale = 1;
    /// For the fields after the rate and the number.
    std::vector<episode_column> columns;
};

class episodes_observer final : public observer {
public:
    episodes_observer(const episodes_plan& plan, const simulate::settings& run)
        : plan_(plan), finder_(plan.rules, run) {}

    void consume(std::span<const double> values) override { finder_.consume(values); }
    void note(const simulate::sample_note& made) override { finder_.note(made); }

    void finish(outputs out) override {
        finder_.finish();
        const outputs columns = out.subspan(2);
        std::vector<double> starts;
        const episode* before = nullptr;
        for (const episode& next : finder_.episodes()) {
            starts.push_back(next.start);
            for (std::size_t i = 0; i < columns.size(); ++i) {
                columns[i].push_back(plan_.columns[i](next, before));
            }
            before = &next;
        }
        out[0].push_back(plan_.frequency_scale * mean_frequency(starts));
        out[1].push_back(static_cast<double>(starts.size()));
        if (plan_.each) return;
        for (auto& values : columns) values = {mean_of(values)};
    }

private:
    const episodes_plan& plan_;
    episode_finder finder_;
};

burst_rules read_burst_rules(entry& in) {
    burst_rules rules;
    if (in.has("prominence")) rules.prominence = in.positive("prominence");
    if (in.has("pause")) rules.pause = in.positive("pause");
    rules.min_cycles = in.counting("min_cycles", 1, 1'000'000);
    return rules;
}

}  // namespace

definition read_episodes(entry& in) {
    const model::quantity signal = in.signal("of");
    episodes_plan plan;
    plan.rules = {in.number("threshold"), in.not_negative("min_gap", 0),
                  in.not_negative("min_length", 0)};
    plan.each = in.flag("each");
    plan.frequency_scale = in.frequency.scale;

    definition made{{in.field("", in.frequency.name, "rate of episodes"),
                     in.field("_number", "", "number of episodes")}};
    made.sampled = {signal.name};
    made.level = plan.rules.threshold;
    const auto add = [&](std::string_view suffix, const std::string& unit,
                         const std::string& description, episode_column column) {
        made.fields.push_back(in.field(suffix, unit, description));
        made.fields.back().ragged = plan.each;
        plan.columns.push_back(std::move(column));
    };
    if (plan.each) {
        add("_start", in.time_unit, "start of episode", [](auto& e, auto*) { return e.start; });
    }
    add("_length", in.time_unit, "length of episode",
        [](auto& e, auto*) { return e.end - e.start; });
    add("_gap", in.time_unit, "gap before episode",
        [](auto& e, auto* before) { return before ? e.start - before->end : missing; });
    add("_peak", signal.unit, "peak of " + signal.name, [](auto& e, auto*) { return e.peak; });

    if (in.has("inner")) {
        const model::quantity inner = in.signal("inner");
        made.sampled.push_back(inner.name);
        plan.rules.inner = read_burst_rules(in);
        const auto add_inner = [&](std::string_view suffix, const std::string& unit,
                                   const std::string& what, double oscillation::*value,
                                   double scale) {
            add(suffix, unit, what + " of " + inner.name,
                [value, scale](auto& e, auto*) { return scale * (e.inner.*value); });
        };
        const auto& [hertz, scale] = in.frequency;
        add_inner("_amplitude", inner.unit, "range", &oscillation::amplitude, 1);
        add_inner("_frequency", hertz, "frequency", &oscillation::frequency, scale);
        add_inner("_first_frequency", hertz, "first cycle", &oscillation::first_frequency, scale);
        add_inner("_cycles", "", "cycles in a burst", &oscillation::cycles, 1);
        add_inner("_bursts", "", "bursts", &oscillation::bursts, 1);
        add("_split", "", "fraction of episodes with several bursts",
            [](auto& e, auto*) { return e.inner.bursts > 1 ? 1.0 : 0.0; });
    } else {
        in.refuse({"prominence", "pause", "min_cycles"},
                  "\"inner\", the signal whose oscillation it describes");
    }
    made.observe = [plan](const simulate::settings& run, std::span<const double>) {
        return std::make_unique<episodes_observer>(plan, run);
    };
    return made;
}

}  // namespace neurosweep::measure
