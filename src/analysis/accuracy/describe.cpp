#include "analysis/accuracy/describe.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/util/format.hpp"
#include "base/util/shell.hpp"
#include "base/util/text.hpp"
#include "simulation/simulate/integrator.hpp"
#include "store/results/tally.hpp"

namespace neurosweep::accuracy {
namespace {

using results::task_id;

constexpr std::size_t points_listed = 3;

std::string percent(double fraction, int digits = 2) {
    if (fraction > 0 && fraction < 1e-12) return "under 1e-10%";
    return base::number_text(base::round_to_digits(100 * fraction, digits)) + "%";
}

std::string bound_text(double fraction) {
    return fraction < 1 ? "under " + percent(std::max(fraction, 1e-12)) : "unknown";
}

class writer {
public:
    writer(const experiment::plan& plan, const assessment& found, const std::string& source)
        : plan_(plan),
          fields_(plan.layout().fields),
          found_(found),
          own_(found.own),
          source_(source) {}

    description write() {
        said_.verdict = found_.verdict;
        said_.method =
            fmt::format("Compared {} against {}, at {} of {}.", setting_text(plan_, own_.tried),
                        setting_text(plan_, own_.reference), base::count_text(found_.tasks.size()),
                        base::count_text(plan_.layout().task_count(), "point"));
        said_.columns = {"Measure", "Moves by", "Error", "Verdict"};
        for (std::size_t i = 0; i < own_.fields.size(); ++i) add_row(i);
        for (const std::string& name : found_.unaffected) {
            said_.rows.push_back({name, "0", "0%", "does not depend on the solver"});
        }
        said_.answer = answer();
        add_worst_points();
        add_advice();
        add_scatter();
        add_excused();
        add_failures();
        add_cost();
        return said_;
    }

private:
    bool exceeds(double error) const { return error > found_.tolerance; }
    std::string tolerance() const { return percent(found_.tolerance, 6); }
    std::string name(std::size_t field) const {
        return field < fields_.size() ? fields_[field].name : "(failures)";
    }
    std::string unit(std::size_t field) const {
        return field >= fields_.size() || fields_[field].unit.empty() ? ""
                                                                      : " " + fields_[field].unit;
    }

    std::string trace_command(task_id task) const {
        const std::string at = results::point_text(plan_.layout(), task);
        return "neurosweep trace " + source_ + (at.empty() ? "" : " --at " + base::shell_word(at));
    }

    std::string value_text(const finding& at, double value) const {
        const auto& categories = fields_[at.field].categories;
        if (std::isnan(value)) return "NaN";
        if (!at.moved.of_length && !categories.empty())
            return categories.at(static_cast<std::size_t>(value));
        // Enough digits to show the difference.
        const double gap = std::abs(at.moved.tried - at.moved.reference);
        const double digits = gap > 0 && value != 0 ? 3 + std::log10(std::abs(value) / gap) : 6;
        return fmt::format("{:.{}g}", value, static_cast<int>(std::clamp(digits, 4.0, 15.0)));
    }

    std::string change_text(const finding& at) const {
        if (at.field == fields_.size()) {
            if (at.moved.tried == at.moved.reference)
                return "fails, but not with a much finer step";
            return at.moved.tried > 0 ? "fails, but not at the finer setting"
                                      : "fails at the finer setting only";
        }
        if (at.moved.of_length && at.moved.tried == at.moved.reference) {
            return name(at.field) + " loses a value at one end and gains one at the other";
        }
        return fmt::format("{} goes from {} to {}{}", name(at.field),
                           value_text(at, at.moved.tried), value_text(at, at.moved.reference),
                           at.moved.of_length ? " values" : unit(at.field));
    }

    std::string distance_text(const finding& at) const {
        if (at.field == fields_.size()) return "fails or not";
        if (at.moved.size == 0) return "0";
        double gap = std::abs(at.moved.tried - at.moved.reference);
        if (is_phase(fields_[at.field])) gap = std::abs(std::remainder(gap, 2 * std::acos(-1.0)));
        if (at.moved.of_length)
            return base::count_text(static_cast<std::uint64_t>(std::max(1.0, gap)), "value");
        if (std::isnan(gap)) return "NaN or not";
        if (!fields_[at.field].categories.empty()) return "a category";
        return base::number_text(base::round_to_digits(gap, 2)) + unit(at.field);
    }

    void add_row(std::size_t index) {
        const field_judgement& field = own_.fields[index];
        const bool scatters = field.scatter && exceeds(field.scatter->error);
        if (index == fields_.size() && field.error() == 0 && !scatters && field.at_edge.empty())
            return;
        std::optional<finding> shown = field.worst ? field.worst : field.scatter;
        for (const auto* excused : {&field.at_edge, &field.near_zero}) {
            if (!shown && !excused->empty()) shown = excused->front();
        }
        if (!shown) return;

        std::vector<std::string> verdicts;
        if (exceeds(field.error())) {
            verdicts.emplace_back(field.bias.size == field.error() ? "BIASED" : "TOO LARGE");
        } else if (field.worst || !scatters) {
            verdicts.emplace_back("ok");
        }
        if (scatters) {
            verdicts.push_back(own_.noisy > 0 ? "noise" : "chaos");
            if (field.worst)
                verdicts.back() += " moves other points by up to " + distance_text(*field.scatter);
        }
        if (!field.at_edge.empty()) {
            verdicts.push_back(base::count_text(field.at_edge.size(), "point") + " at an edge");
        }
        if (!field.near_zero.empty()) {
            verdicts.push_back(base::count_text(field.near_zero.size(), "point") + " near zero");
        }
        const bool only_bounded =
            !field.worst && !exceeds(field.error()) && field.bias.upper_bound > 0;
        said_.rows.push_back(
            {name(index), distance_text(*shown),
             only_bounded ? bound_text(field.bias.upper_bound) : percent(field.error()),
             base::join(verdicts, "; ")});
    }

    std::string answer() const {
        const bool adaptive = simulate::is_adaptive(plan_.settings(0).method);
        if (found_.verdict == verdict::every_point_fails) {
            return "No answer: every sampled point fails, also with a step 16 times smaller.";
        }
        if (found_.verdict == verdict::too_coarse) {
            return fmt::format("The {}: the largest error is {}, and the limit is {}.",
                               adaptive ? "tolerances are too loose" : "step is too large",
                               percent(own_.error()), tolerance());
        }
        if (own_.points.empty() && exceeds(own_.hidden())) {
            return fmt::format("No numerical error can be seen above the {}.",
                               own_.noisy > 0 ? "noise" : "chaos");
        }
        return fmt::format("The {} enough: the largest error is {}, and the limit is {}.",
                           adaptive ? "tolerances are tight" : "step is small",
                           percent(own_.error()), tolerance());
    }

    void add_point(paragraph& list, const std::string& what, task_id task) const {
        list.lines.push_back("# " + what);
        list.lines.push_back(trace_command(task));
    }

    void add_worst_points() {
        paragraph list{"The worst points, with their values at this setting and at the finer one:"};
        for (std::size_t i = 0; i < own_.fields.size() && list.lines.size() < 2 * points_listed;
             ++i) {
            const bias& average = own_.fields[i].bias;
            if (!exceeds(average.size)) continue;
            const bool plain = average.statistic == "mean" && fields_[i].is_scalar();
            add_point(list,
                      fmt::format("averaged over runs, {}{} goes from {:.5g} to {:.5g}", name(i),
                                  plain ? "" : " (" + average.statistic + ")", average.tried,
                                  average.reference),
                      average.task);
        }
        const bool too_coarse = found_.verdict == verdict::too_coarse;
        const std::size_t listed = std::min(own_.points.size(), too_coarse ? points_listed : 1);
        for (const finding& point : std::span(own_.points).first(listed)) {
            if (too_coarse ? exceeds(point.error) : point.error > 0)
                add_point(list, change_text(point), point.task);
        }
        if (list.lines.size() == 2)
            list.sentence =
                "The worst point, with its values at this setting and at the finer one:";
        if (!list.lines.empty()) said_.details.push_back(list);
    }

    std::string suggestion_text(const suggestion& next) const {
        if (!next.error) return "extrapolated from the errors at larger steps, and not tried";
        std::string text = "largest error found: " + percent(*next.error);
        if (exceeds(next.hidden) && *next.error == 0) text = "no bias is seen there";
        const simulate::settings own = plan_.settings(0), run = next.chosen.apply(own);
        if (next.chosen.dt || simulate::is_adaptive(own.method) || run.dt == own.dt) return text;
        const double ratio = base::round_to_digits(std::max(run.dt / own.dt, own.dt / run.dt), 3);
        return fmt::format("{}; {} times {} steps", text, ratio,
                           run.dt > own.dt ? "fewer" : "more");
    }

    static std::string why_no_coarser(const advice& search) {
        if (search.stopped_by_cost) return "No coarser setting was tried, to keep the check short.";
        return search.stopped_by_scatter ? "No coarser setting is suggested, because the scatter "
                                           "between runs could hide its error."
                                         : "This is the coarsest setting that is accurate enough.";
    }

    void add_advice() {
        if (found_.verdict == verdict::every_point_fails) return;
        const std::vector<suggestion>& found = found_.next.suggestions;
        if (found.empty()) {
            said_.details.push_back(
                {"The errors did not fall enough at the finer settings that were tried. Look at "
                 "the worst points. Then try a much smaller step, or another method (rosenbrock4 "
                 "for a stiff model)."});
        } else if (found[0].chosen == setting{}) {
            said_.details.push_back({why_no_coarser(found_.next)});
            return;
        }
        for (const suggestion& next : found) {
            paragraph advice{fmt::format("{} {} ({})",
                                         &next == found.data()
                                             ? "The coarsest setting that is accurate enough is"
                                             : "To keep the method, use",
                                         setting_text(plan_, next.chosen), suggestion_text(next))};
            if (&next != found.data() && next.chosen.method) advice.sentence.replace(0, 19, "Or");
            const std::string arguments = set_arguments(plan_, next.chosen);
            advice.sentence += arguments.empty() ? "." : ":";
            if (!arguments.empty()) advice.lines = {arguments};
            said_.details.push_back(advice);
        }
    }

    void add_scatter() {
        const auto add = [&](std::size_t count, const char* what) {
            if (count == 0) return;
            said_.details.push_back({fmt::format("{} {} {}", base::count_text(count, "point"),
                                                 count == 1 ? "is" : "are", what)});
        };
        add(own_.noisy, "noisy: another seed changes the result too.");
        add(own_.chaotic, "chaotic or as sensitive: a tiny perturbation changes the run too.");
        if (own_.pairs == 0) return;
        said_.details.back().sentence += fmt::format(
            " Single runs cannot be compared there, so averages were: {} pairs of runs at {}.",
            own_.pairs, base::count_text(own_.averaged_points, "point"));
        if (found_.verdict == verdict::small_enough && exceeds(own_.hidden())) {
            said_.details.back().sentence +=
                " They show no bias, but a small one would not show. A larger --points averages "
                "more runs.";
        }
    }

    void add_excused() {
        paragraph list{
            "A change at an edge is not counted as an error. Either a spike lies at the edge of "
            "the window, or "
            "a change of the parameters within the limit moves the measure as far, as it does at a "
            "bifurcation:"};
        std::vector<task_id> listed;
        for (const field_judgement& field : own_.fields) {
            for (const finding& point : field.at_edge) {
                if (listed.size() == points_listed || std::ranges::count(listed, point.task) > 0)
                    continue;
                listed.push_back(point.task);
                add_point(list, change_text(point), point.task);
            }
        }
        if (!listed.empty()) said_.details.push_back(list);
    }

    void add_failures() {
        if (!own_.failing.empty()) {
            paragraph& list = said_.details.emplace_back();
            list.sentence = fmt::format("A finer step does not prevent the failure of {}, such as:",
                                        base::count_text(own_.failing.size(), "point"));
            add_point(list, found_.failure_reason, own_.failing.front());
        }
        if (found_.outdated.empty()) return;
        said_.details.push_back(
            {fmt::format(
                 "Warning: at {} the store holds other values than this release computes. The "
                 "answer above "
                 "is about the new values. Run the experiment into a new store. One such point is:",
                 base::count_text(found_.outdated.size(), "sampled point")),
             {trace_command(found_.outdated.front())}});
    }

    void add_cost() {
        const double ratio = found_.seconds / std::max(found_.sweep_seconds, 1e-6);
        std::string text = fmt::format(
            "This check took {} of CPU time, about {} the sweep's.",
            base::duration_text(std::max(found_.seconds, 0.001)),
            ratio < 1.05 ? percent(ratio) + " of"
                         : base::number_text(base::round_to_digits(ratio, 2)) + " times");
        if (found_.at_least_cost && ratio > 0.1) {
            text += fmt::format(
                " The sweep is small, and a check needs several runs of {}.",
                plan_.subject().lanes() > 1 ? "a whole block of points" : "a few networks");
        }
        said_.details.push_back({text});
    }

    const experiment::plan& plan_;
    const std::vector<results::field>& fields_;
    const assessment& found_;
    const judgement& own_;
    const std::string& source_;
    description said_;
};

}  // namespace

description describe(const assessment& found, const std::string& source) {
    if (found.verdict == verdict::nothing_integrated) {
        return {.answer = "Nothing is integrated over time, so the solver's step has no effect."};
    }
    return writer(*found.plan, found, source).write();
}

}  // namespace neurosweep::accuracy
