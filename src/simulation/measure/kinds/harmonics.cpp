// Amplitudes at multiples and fractions of a known frequency.

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "simulation/measure/kinds.hpp"
#include "simulation/measure/phasor.hpp"

namespace neurosweep::measure {

namespace {

constexpr int max_common_period = 100;
constexpr std::size_t max_orders = 1000;

/// A Hann window over two or more whole common periods has zeros at every other order and at 0.
class harmonics_observer final : public observer {
public:
    /// `frequency` is in cycles per unit of the model's time.
    harmonics_observer(const simulate::settings& run, double frequency,
                       const std::vector<double>& orders, int common_period) {
        const double period = common_period / frequency;
        const double periods = whole_times(window_length(run), period);
        const bool measurable = frequency > 0 && std::isfinite(frequency) && periods >= 2;
        if (!measurable) {
            lines_.assign(orders.size(), {});
            return;
        }
        const double length = periods * period;
        const double opening = window_length(run) - length;
        const double skipped = std::fmax(0, std::ceil(opening / run.dt));
        to_skip_ = static_cast<std::size_t>(skipped);
        window_ = phasor((skipped * run.dt - opening) / length, run.dt / length);
        const double first_time = window_start(run) + skipped * run.dt;
        for (const double order : orders) {
            const double own = order * frequency;
            lines_.push_back(
                {phasor(own * first_time, own * run.dt), own * run.dt < 0.5, order == 0});
        }
    }

    void consume(std::span<const double> values) override {
        const std::size_t skipped = std::min(to_skip_, values.size());
        to_skip_ -= skipped;
        for (const double value : values.subspan(skipped)) {
            if (!offset_) offset_ = value;
            const double weight = window_.hann();
            const double weighted = weight * (value - *offset_);
            total_weight_ += weight;
            window_.step();
            for (line& next : lines_) {
                next.real += weighted * next.carrier.cos();
                next.imaginary -= weighted * next.carrier.sin();
                next.carrier.step();
            }
        }
    }

    void finish(outputs out) override {
        for (const line& next : lines_) {
            const double real = next.real / total_weight_;
            const double imaginary = next.imaginary / total_weight_;
            const double amplitude = next.is_mean
                                         ? real + offset_.value_or(missing)
                                         : 2 * std::sqrt(real * real + imaginary * imaginary);
            const double phase = next.is_mean ? 0 : std::atan2(imaginary, real);
            out[0].push_back(next.resolved ? amplitude : missing);
            out[1].push_back(next.resolved ? phase : missing);
        }
    }

private:
    struct line {
        phasor carrier;
        bool resolved = false;
        bool is_mean = false;
        double real = 0;
        double imaginary = 0;
    };

    std::size_t to_skip_ = 0;
    phasor window_;
    /// The first sample, taken from all so that a large mean costs a small line no digits.
    std::optional<double> offset_;
    double total_weight_ = 0;
    std::vector<line> lines_;
};

double read_order(const base::json& place) {
    expression fraction(place);
    fraction.bind(vocabulary({}, {}));
    const double order = fraction({});
    if (!(order >= 0) || std::isinf(order)) {
        place.fail(fmt::format("{} is not an order; give 0 or more", order));
    }
    return order;
}

/// In periods of the base frequency; 0 if there is none within the limit.
int common_period_of(const std::vector<double>& orders) {
    for (int period = 1; period <= max_common_period; ++period) {
        const auto whole = [period](double order) {
            return std::abs(order * period - std::round(order * period)) < 1e-9;
        };
        if (std::all_of(orders.begin(), orders.end(), whole)) return period;
    }
    return 0;
}

}  // namespace

definition read_harmonics(entry& in) {
    const model::quantity signal = in.signal("of");
    const base::json base_frequency = in.source.at("frequency");
    if (base_frequency.is_string()) {
        in.note("frequency", base_frequency);
    } else {
        in.positive("frequency");
    }
    // It is needed before the run, when no measure has a value yet.
    expression frequency(base_frequency);
    frequency.bind(vocabulary(in.subject.describe().parameters, {}));

    std::vector<double> orders = {1, 2, 3};
    const auto given = in.source.find("orders");
    const bool listed = !given || given->is_array();
    if (given) {
        orders.clear();
        const std::vector<base::json> items = listed ? given->items() : std::vector{*given};
        if (items.empty() || items.size() > max_orders) {
            given->fail(fmt::format("give from 1 to {} orders, as in [0.5, 1, 2]", max_orders));
        }
        for (const auto& item : items) {
            const std::size_t known = orders.size();
            if (find_or_add(orders, read_order(item)) != known)
                item.fail("this order is given twice");
        }
    }
    const int common_period = common_period_of(orders);
    if (common_period == 0) {
        in.source.at("orders").fail(fmt::format(
            "the orders need a common denominator of at most {}; write a third as \"1/3\"",
            max_common_period));
    }
    std::vector<base::json> noted;
    noted.reserve(orders.size());
    for (const double order : orders) noted.push_back(base::json::from_number(order));
    in.note("orders", listed ? base::json::from_items(noted) : noted[0]);

    definition made{{in.field("", signal.unit, "amplitude of " + signal.name),
                     in.field("_phase", "rad", "phase of " + signal.name)}};
    for (auto& field : made.fields) {
        if (listed) field.trailing = {{in.name + "_order", "", "order", orders}};
    }
    made.sampled = {signal.name};
    made.observe = [=, scale = in.frequency.scale](const simulate::settings& run,
                                                   std::span<const double> parameters) {
        return std::make_unique<harmonics_observer>(run, frequency(parameters) / scale, orders,
                                                    common_period);
    };
    return made;
}

}  // namespace neurosweep::measure
