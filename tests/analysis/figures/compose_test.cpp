#include "analysis/figures/compose.hpp"

#include <gmock/gmock.h>

#include "analysis/figures/colours.hpp"
#include "analysis/figures/geometry.hpp"
#include "analysis/figures/validate.hpp"
#include "analysis/query/made_up_results.hpp"
#include "support/errors.hpp"
#include "support/temporary_folder.hpp"

namespace neurosweep::figures {
namespace {

using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsNan;
using values = std::vector<double>;

/// A real plan with made-up results, so that nothing is compiled or simulated.
struct compose_test : ::testing::Test {
    std::string grid = R"("grid": {"a": [1, 2, 3], "b": [10, 20]})";
    /// Measures to put before the usual ones, each with its comma.
    std::string more_measures;
    std::map<results::task_id, results::status> unfinished;
    /// Every scalar is the sum of the axis values, and every other field counts up from it.
    testing::made_up_results::source source = [](const std::string& field, const values& at) {
        double sum = 0;
        for (const double each : at) sum += each;
        if (field == "regime") return values{at[0] > 1 ? 1.0 : 0.0};
        return field == "top" ? values{sum} : values{sum, sum + 1, sum + 2};
    };

    std::unique_ptr<experiment::plan> plan_with(const std::string& figures) const {
        const testing::temporary_folder folder;
        folder.write("fold.ode", "# a [mV] drive\npar a=0, b=0\nv'=a+v-v^3-w\nw'=0.5*v-w\ndone\n");
        return experiment::load(folder.write(
            "e.json", R"({"model": "fold.ode", )" + grid + R"(,
            "time": {"duration": 2}, "measure": {)" +
                          more_measures + R"(
            "top": {"kind": "max", "of": "v", "unit": "mV", "description": "peak"},
            "regime": {"kind": "formula", "cases": [{"label": "low", "when": "top < 0"}, {"label": "high"}]},
            "vt": {"kind": "trace", "of": "v", "every": 1}, "wt": {"kind": "trace", "of": "w", "every": 1},
            "isi": {"kind": "intervals", "of": "v", "threshold": 0},
            "spikes": {"kind": "spikes", "of": ["v", "w"], "threshold": 0},
            "eq": {"kind": "equilibria", "of": "v"}})" +
                          (figures.empty() ? "" : ", \"figures\": [" + figures + "]") + "}"));
    }
    std::vector<drawing> composed(const std::string& figures) const {
        const auto plan = plan_with(figures);
        EXPECT_THAT(validate(*plan), ::testing::IsEmpty());
        testing::made_up_results results(plan->layout(), source);
        results.unfinished = unfinished;
        return compose(*plan, query::dataset(*plan, &results));
    }
    panel drawn(const std::string& figure) const { return composed(figure).at(0).panels.at(0); }
};

series labelled(const panel& within, const std::string& label, mark shape) {
    for (const auto& each : within.layers) {
        if (each.label == label && each.mark == shape) return each;
    }
    ADD_FAILURE() << "no series \"" << label << '"';
    return {};
}

TEST_F(compose_test, curves_have_a_series_for_each_position_left_over) {
    const panel curves = drawn(R"({"x": "a", "y": "top", "overlay": [
        {"y": 30, "label": "limit"}, {"x": 2, "label": "here"}, {"y": "100*a", "label": "theory"}]})");
    EXPECT_EQ(curves.x.label, "drive, a (mV)");
    EXPECT_EQ(curves.y.label, "peak (mV)");
    EXPECT_THAT(labelled(curves, "b = 20", mark::line).y, ElementsAre(21, 22, 23));
    EXPECT_NE(labelled(curves, "b = 10", mark::line).colour,
              labelled(curves, "b = 20", mark::line).colour);
    EXPECT_THAT(labelled(curves, "limit", mark::horizontal).y, ElementsAre(30));
    EXPECT_THAT(labelled(curves, "here", mark::vertical).x, ElementsAre(2));
    EXPECT_THAT(labelled(curves, "theory", mark::line).y, ElementsAre(100, 200, 300));
    EXPECT_EQ(curves.y.content.high, 30);
}

TEST_F(compose_test, trials_give_a_mean_and_a_band) {
    grid = R"("grid": {"a": [2, 1]}, "trials": 2)";
    const panel curves =
        drawn(R"({"y": "top", "table": {"a": [2], "paper": [7]}, "overlay": [{"y": "paper"}]})");
    EXPECT_THAT(labelled(curves, "", mark::line).y, ElementsAre(1.5, 2.5));
    EXPECT_THAT(labelled(curves, "", mark::band).y, ElementsAre(1, 2));
    EXPECT_THAT(labelled(curves, "", mark::band).z, ElementsAre(2, 3));
    EXPECT_THAT(labelled(curves, "paper", mark::rings).y, ElementsAre(7, IsNan()));
}

TEST_F(compose_test, a_sweep_that_returns_has_two_legs) {
    grid = R"("grid": {"a": {"from": 1, "to": 3, "step": 1, "carry": true, "return": true}})";
    const panel curves = drawn(R"({"y": "top"})");
    EXPECT_THAT(labelled(curves, "up", mark::line).x, ElementsAre(1, 2, 3));
    EXPECT_THAT(labelled(curves, "down", mark::line).x, ElementsAre(1, 2, 3));
}

TEST_F(compose_test, gaps_are_marked_on_curves_and_maps) {
    unfinished = {{2, results::status::failed}, {5, results::status::pending}};
    const panel curves = drawn(R"({"x": "a", "y": "top"})");
    EXPECT_THAT(labelled(curves, "b = 10", mark::line).y, ElementsAre(11, IsNan(), 13));
    EXPECT_THAT(labelled(curves, "failed", mark::foot).x, ElementsAre(2));
    EXPECT_THAT(labelled(curves, "pending", mark::foot).x, ElementsAre(3));

    const bitmap image = paint_cells(drawn(R"({"x": "a", "y": "b", "color": "top"})"));
    ASSERT_EQ(image.width * 10 + image.height, 32U);
    const auto pixel = [&](std::size_t i) {
        rgb colour = 0;
        for (const char c : image.bytes.substr(3 * i, 3))
            colour = colour << 8U | static_cast<unsigned char>(c);
        return colour;
    };
    EXPECT_EQ(pixel(0), ramp(0));
    EXPECT_EQ(pixel(1), failed_colour);
    EXPECT_EQ(pixel(4), ramp(1));
    EXPECT_EQ(pixel(5), pending_colour);
}

TEST_F(compose_test, maps_follow_logarithmic_axes_and_categories) {
    grid = R"("grid": {"a": {"from": 1, "to": 100, "count": 3, "scale": "log"}, "b": [1, 2, 5]})";
    const panel map = drawn(R"({"x": "a", "y": "b", "color": "regime"})");
    EXPECT_THAT(map.x.ends(), ::testing::Pair(DoubleNear(-0.5, 1e-9), DoubleNear(2.5, 1e-9)));
    EXPECT_EQ(map.y.ends(), std::pair(0.5, 6.5));
    EXPECT_FALSE(map.colour);
    EXPECT_EQ(map.cells->fills[0], labelled(map, "low", mark::swatch).colour);
    EXPECT_EQ(map.cells->fills[1], labelled(map, "high", mark::swatch).colour);
}

TEST_F(compose_test, ragged_and_sampled_values_are_points) {
    const drawing intervals = composed(R"({"x": "a", "y": "isi", "panels": "b"})").at(0);
    ASSERT_EQ(intervals.panels.size(), 2U);
    EXPECT_EQ(intervals.panels[1].title, "b = 20");
    const series dots = labelled(intervals.panels[0], "", mark::dots);
    EXPECT_THAT(dots.x, ElementsAre(1, 1, 1, 2, 2, 2, 3, 3, 3));
    EXPECT_THAT(dots.y, ElementsAre(11, 12, 13, 12, 13, 14, 13, 14, 15));
    EXPECT_EQ(intervals.panels[0].y.ends(), intervals.panels[1].y.ends());

    grid =
        R"("grid": {"s": {"sample": "sobol", "count": 8, "over": {"a": {"from": 0, "to": 1}, "b": {"from": 0, "to": 1}}}})";
    const panel search = drawn(R"({"x": "a", "y": "b", "color": "top", "where": "top > 5"})");
    EXPECT_THAT(labelled(search, "", mark::dots).z, ElementsAre(6, 7));
}

TEST_F(compose_test, stacks_and_rasters_have_rows) {
    const panel stack = drawn(R"({"kind": "stack", "y": "vt", "at": {"b": 10}})");
    ASSERT_EQ(stack.y.names.size(), 3U);
    EXPECT_EQ(stack.y.names[0].text, "a = 1 mV");
    EXPECT_GT(stack.layers[0].y[0], stack.layers[1].y[2]);

    source = [](const std::string& field, const values&) {
        return field == "spikes" ? values{0.5, 1.5} : values{1, 0};
    };
    const series ticks =
        labelled(drawn(R"({"x": "spikes", "at": {"a": 1, "b": 10}})"), "", mark::bars);
    EXPECT_THAT(ticks.x, ElementsAre(0.5, 1.5));
    EXPECT_THAT(ticks.y, ElementsAre(DoubleNear(1, 0.5), DoubleNear(0, 0.5)));
}

TEST_F(compose_test, branches_meet_in_a_fold) {
    source = [](const std::string& field, const values& at) {
        if (field == "eq_growth") return at[0] < 3 ? values{-1, 1, -1} : values{-1};
        return at[0] < 3 ? values{at[0], 6 - at[0], 9} : values{9};
    };
    const panel diagram = drawn(R"({"x": "a", "y": "eq_v", "at": {"b": 10}})");
    EXPECT_THAT(labelled(diagram, "stable", mark::line).y,
                ElementsAre(9, 9, 9, IsNan(), 1, 2, 3, IsNan()));
    EXPECT_THAT(labelled(diagram, "unstable", mark::line).y,
                ElementsAre(5, 4, IsNan(), 3, 4, IsNan()));
}

TEST_F(compose_test, branches_are_drawn_once_however_the_axis_runs) {
    source = [](const std::string& field, const values& at) {
        return field == "eq_growth" ? values{at[0] - 1.5} : values{10 * at[0]};
    };
    const auto expect_one_pass = [&] {
        const panel diagram = drawn(R"({"x": "a", "y": "eq_v"})");
        EXPECT_THAT(labelled(diagram, "stable", mark::line).x, ElementsAre(1, 1.5, IsNan()))
            << grid;
        EXPECT_THAT(labelled(diagram, "unstable", mark::line).x, ElementsAre(1.5, 2, 3, 4, IsNan()))
            << grid;
    };
    grid = R"("grid": {"a": [3, 1, 4, 2]})";
    expect_one_pass();
    grid = R"("grid": {"a": {"from": 1, "to": 4, "step": 1, "carry": true, "return": true}})";
    expect_one_pass();
    unfinished = {{1, results::status::failed}, {6, results::status::pending}};
    expect_one_pass();
}

TEST_F(compose_test, a_phase_plane_has_the_exact_nullclines_and_equilibria) {
    grid = R"("parameters": {"a": 0})";
    const panel plane = drawn(R"({"kind": "phase", "x": "vt", "y": "wt"})");
    const series cubic = labelled(plane, "v nullcline", mark::line);
    ASSERT_GT(cubic.x.size(), 100U);
    for (std::size_t i = 0; i < cubic.x.size(); ++i) {
        if (!std::isnan(cubic.x[i])) {
            EXPECT_NEAR(cubic.y[i], cubic.x[i] - std::pow(cubic.x[i], 3), 1e-3);
        }
    }
    EXPECT_THAT(labelled(plane, "stable", mark::dots).x,
                ElementsAre(DoubleNear(-std::sqrt(0.5), 1e-9), DoubleNear(std::sqrt(0.5), 1e-9)));
    EXPECT_THAT(labelled(plane, "saddle", mark::crosses).x, ElementsAre(DoubleNear(0, 1e-9)));
}

TEST_F(compose_test, every_shape_of_grid_has_default_figures) {
    const std::string largest = R"("grid": {"a": [1, 2, 3, 4, 5, 6, 7], "b": [1, 2, 3, 4, 5, 6, 7],
                                            "initial.v": [0, 1], "initial.w": [0, 1]})";
    for (
        const std::string& shape : std::vector<std::string>{
            R"("trials": 3)", R"("grid": {"a": [1, 2]}, "trials": 2)", grid,
            R"("grid": {"c": {"cases": {"p": {"a": 1}, "q": {"a": 2}}}})",
            R"("grid": {"c": {"together": {"a": [1, 2], "b": [3, 4]}}})",
            R"("grid": {"a": {"values": [1, 2, 1], "carry": true}})",
            R"("grid": {"s": {"sample": "random", "count": 9, "over": {"a": [1, 2], "b": [1, 2]}}})",
            largest}) {
        grid = shape;
        const auto all = composed("");
        EXPECT_GE(all.size(), 6U) << shape;
        for (const auto& each : all) EXPECT_EQ(each.problem, "") << shape;
    }
    const drawing top = composed("").at(0);
    EXPECT_EQ(top.panels.size(), 2U);
    EXPECT_TRUE(top.panels[0].cells);
    EXPECT_EQ(top.subtitle, "initial.w = 1");
}

TEST_F(compose_test, default_figures_of_like_measures_have_their_names_in_the_title) {
    more_measures = R"("isi_w": {"kind": "intervals", "of": "w", "threshold": 0},)";
    std::vector<std::string> titles;
    for (const auto& each : composed("")) titles.push_back(each.title);
    EXPECT_THAT(titles, ::testing::IsSupersetOf(
                            {"interspike interval, isi_w", "interspike interval, isi", "peak"}));
}

TEST_F(compose_test, mistakes_are_found_before_anything_runs) {
    const std::map<std::string, std::string> refusals{
        {R"({"y": "tpo"})", "\"top\"?"},
        {R"({"y": "top", "colour": "top"})", "\"color\"?"},
        {R"({"x": "a"})", "say what to draw"},
        {R"({"y": "top", "name": "../up"})", "file name"},
        {R"({"y": "top", "name": "n"}, {"y": "top", "name": "N"})", "two figures"},
        {R"({"y": {"of": "top", "scale": "log", "from": 0}})", "cannot reach 0"},
        {R"({"x": "a", "y": "top", "panels": "a"})", "on an axis"},
        {R"({"x": "a", "y": "top", "kind": "map"})", "a map needs"},
        {R"({"x": "a", "y": "top", "kind": "phase"})", "trace measures"},
        {R"({"x": "a", "y": "top", "kind": "branches"})", "equilibria measure"}};
    for (const auto& each : refusals) {
        EXPECT_THAT(testing::refusal([&] { validate(*plan_with(each.first)); }),
                    HasSubstr(each.second));
    }
    EXPECT_THAT(validate(*plan_with(R"({"y": "top", "at": {"b": 99}})")),
                ElementsAre(HasSubstr("no b = 99; the nearest is 20")));
}

TEST(scale_test, ticks_are_round_and_ranges_are_never_empty) {
    const auto texts = [](const scale& axis) {
        std::vector<std::string> found;
        for (const auto& each : axis.ticks(6)) {
            if (!each.text.empty()) found.push_back(each.text);
        }
        return found;
    };
    EXPECT_THAT(texts({.from = -0.1, .to = 0.3}), ElementsAre("−0.1", "0", "0.1", "0.2", "0.3"));
    EXPECT_THAT(texts({.logarithmic = true, .from = 1, .to = 50}),
                ElementsAre("1", "2", "5", "10", "20", "50"));
    EXPECT_THAT(texts({.logarithmic = true, .from = 1e-8, .to = 1}),
                ElementsAre("10⁻⁸", "10⁻⁶", "10⁻⁴", "10⁻²", "10⁰"));
    for (const scale& odd :
         {scale{}, scale{.content = {0, 0}}, scale{.content = {7, 7}},
          scale{.from = 9, .content = {1, 2}}, scale{.content = {-1e149, 1e149}}}) {
        EXPECT_LT(odd.ends().first, odd.ends().second);
        EXPECT_GE(texts(odd).size(), 2U);
    }
}

TEST(geometry_test, thinning_a_long_trace_keeps_its_spikes) {
    series trace;
    for (int i = 0; i <= 100'000; ++i) {
        trace.x.push_back(i);
        trace.y.push_back(i == 50'017 ? 1 : 0);
    }
    const std::string path =
        path_of(trace, {.x = {.from = 0, .to = 1e5}, .y = {.from = 0, .to = 1}});
    EXPECT_THAT(path, HasSubstr("0.50017 1.00000\n"));
    EXPECT_LT(std::count(path.begin(), path.end(), '\n'), 7000);
}

}  // namespace
}  // namespace neurosweep::figures
