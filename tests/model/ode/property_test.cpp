#include <fmt/format.h>
#include <gtest/gtest.h>
#include <rapidcheck.h>
#include <cmath>

#include <neurosweep/error.hpp>

#include "model/expression/formula.hpp"
#include "model/ode/contract.hpp"
#include "model/ode/derivative.hpp"
#include "model/ode/probe.hpp"

namespace neurosweep::model {
namespace {

int choose_below(int count) {
    return *rc::gen::resize(100, rc::gen::inRange(0, count));
}

double choose_decimal() {
    return (choose_below(399) - 199.5) / 100;
}

bool same_value(double a, double b) {
    return a == b || (std::isnan(a) && std::isnan(b));
}

/// A formula over x, with its value worked out by C++ as it is made.
struct sample {
    std::string text;
    double value;
};

sample random_formula(double x, int depth, bool enclosed) {
    const int choice = choose_below(depth == 0 ? 2 : 12);
    if (choice == 0) return {choose_below(2) == 0 ? "x" : " X ", x};
    if (choice == 1) {
        const double value = std::abs(choose_decimal());
        return {fmt::format("{}", value), value};
    }
    const sample a = random_formula(x, depth - 1, enclosed);
    const sample b = random_formula(x, depth - 1, enclosed);
    const auto joined = [&](const char* symbol, double value) {
        const bool bare = !enclosed && choose_below(2) == 0;
        return sample{(bare ? "" : "(") + a.text + symbol + b.text + (bare ? "" : ")"), value};
    };
    // clang-format off
    switch (choice) {
        case 2: return joined("+", a.value + b.value);
        case 3: return joined(" - ", a.value - b.value);
        case 4: return joined("*", a.value * b.value);
        case 5: return joined("^", std::pow(a.value, b.value));
        case 6: return joined("<", a.value < b.value ? 1 : 0);
        case 7: return joined("&", a.value != 0 && b.value != 0 ? 1 : 0);
        case 8: return joined("|", a.value != 0 || b.value != 0 ? 1 : 0);
        case 9: return {"(-" + a.text + ")", -a.value};
        case 10: return {"Tanh(" + a.text + ")", std::tanh(a.value)};
        default: return {fmt::format("if({})then({})else(x)", a.text, b.text), a.value != 0 ? b.value : x};
    }
    // clang-format on
}

TEST(properties, a_formula_with_all_its_parentheses_has_the_value_that_cpp_gives) {
    EXPECT_TRUE(rc::check([] {
        const double x = choose_decimal();
        const sample s = random_formula(x, 4, true);
        const system m = parse("x'=" + s.text);
        RC_ASSERT(m.warnings.empty());
        RC_ASSERT(same_value(testing::value_in(m, m.variables[0].rate, {x}), s.value));
    }));
}

TEST(properties, without_a_warning_xppauts_precedence_is_the_usual_one) {
    EXPECT_TRUE(rc::check([] {
        for (int attempt = 0; attempt < 10; ++attempt) {
            const double x = choose_decimal();
            const std::string text = random_formula(x, 3, false).text;
            const system m = parse("x'=" + text);
            if (!m.warnings.empty()) continue;
            // Models do not chain comparisons, and have another rule for NaN.
            const auto usual = expressions::parse(text, "test");
            const auto differs = [&](const expressions::term& part) {
                return (part.has_operator("<") && part.operators.size() > 1) ||
                       std::isnan(expressions::formula(part, {"x"})({&x, 1}));
            };
            if (contains(usual, differs)) continue;
            RC_LOG() << text << '\n';
            RC_ASSERT(same_value(testing::value_in(m, m.variables[0].rate, {x}),
                                 expressions::formula(usual, {"x"})({&x, 1})));
        }
    }));
}

TEST(properties, a_damaged_file_is_a_sound_model_or_an_error_with_a_place) {
    const std::string whole =
        "par n=2,a=1\nwiener w\n!g=ran(a)\ntable k % 5 0 1 a*t\nf(u)=u/(exp(u)-1)\n%[0..2]\n"
        "x[j]'=g*sum(0,n)of(shift(x0,i'))+delay(x[j],a)*k(t)+f(w)\n%\nx0(0)=cos(t)\n"
        "global 1 {x0-1} {x1=x0;a=2}\naux y=x2\nset s {a=2}\n@ dt=.1,total=5,delay=1\n";
    EXPECT_TRUE(rc::check([&] {
        const int size = static_cast<int>(whole.size());
        for (int attempt = 0; attempt < 10; ++attempt) {
            std::string text = whole;
            const int at = choose_below(size);
            const int removed = choose_below(4);
            const int from = choose_below(size);
            text.replace(at, removed, whole, from, choose_below(4));
            RC_LOG() << text << '\n';
            try {
                RC_ASSERT(testing::broken_promise(parse(text, "m.ode")) == "");
            } catch (const input_error& error) {
                RC_ASSERT(std::string_view(error.what()).starts_with("m.ode:"));
            }
        }
    }));
}

TEST(properties, removing_a_singularity_changes_nothing_elsewhere) {
    EXPECT_TRUE(rc::check([] {
        const double a = choose_decimal(), h = choose_decimal(), k = choose_decimal();
        const double x = choose_decimal() + 0.0025;
        for (const char* keyword : {"par", "number"}) {
            const system m = parse(
                fmt::format("{} a={},h={},k={}\nx'=a*(h-x)/(1-exp((x-h)/k))/3", keyword, a, h, k));
            const double exact = a * (x - h) / std::expm1((x - h) / k) / 3;
            RC_ASSERT(testing::count_nodes(m, op::exprel) == 1U);
            RC_ASSERT(std::abs(testing::value_in(m, m.variables[0].rate, {x}) - exact) <=
                      1e-13 * std::abs(exact));
        }
    }));
}

TEST(derivative, agrees_with_differences_for_every_function) {
    // clang-format off
    for (const std::string text : {
        "-x*x+x/(1+x)-3", "abs(x-1)", "sqrt(x)", "exp(2*x)", "ln(x)", "log10(x)", "sin(x)", "cos(x)",
        "tan(x)", "asin(x)", "acos(x)", "atan(x)", "sinh(x)", "cosh(x)", "tanh(x)", "erf(x)",
        "erfc(x)", "lgamma(x)", "flr(x)*x+x", "(x-1)^3", "x^x", "2^x", "atan2(x,1-x)", "min(x,1-x)",
        "max(x,1-x)", "besselj(1,x)", "bessely(0,x)", "besseli(2,x)", "mod(7*x,1)", "heav(x)*x",
        "if(x<.5)then(x^2)else(-x)", "x/(exp(x)-1)", "(x-.3)/(1-exp(.3-x))",
        "(x-.31)/(1-exp(.31-x))", "w(x)\ntable w % 5 0 1 t^2"}) {
        // clang-format on
        system m = parse("x'=" + text);
        const expr rate = m.variables[0].rate;
        const expr slope = differentiate(m.graph, {&rate, 1}, m.graph.leaf(op::variable, 0))[0];
        for (const double x : {0.3, 0.7}) {
            const double h = 1e-6;
            const double rise =
                testing::value_in(m, rate, {x + h}) - testing::value_in(m, rate, {x - h});
            EXPECT_NEAR(testing::value_in(m, slope, {x}), rise / (2 * h), 1e-8) << text;
        }
    }
}

TEST(derivative, that_vanishes_is_the_number_zero) {
    system m = parse("x'=-exp(y)/y+heav(x)*y\ny'=0");
    const expr rate = m.variables[0].rate;
    const expr slope = differentiate(m.graph, {&rate, 1}, m.graph.leaf(op::variable, 0))[0];
    EXPECT_EQ(slope, m.graph.number(0));
}

TEST(graph, shares_equal_expressions_and_folds_only_what_is_exact) {
    graph g;
    const expr x = g.leaf(op::variable, 0);
    EXPECT_EQ(g.make(op::sin, x), g.make(op::sin, g.make(op::multiply, g.number(1), x)));
    EXPECT_EQ(g.make(op::add, g.number(1), g.number(2)), g.number(3));
    EXPECT_NE(g.make(op::multiply, x, g.number(0)), g.number(0));
    const expr y = g.leaf(op::variable, 1);
    const expr difference = g.make(op::subtract, x, y);
    EXPECT_EQ(substitute(g, {&difference, 1}, {{x, y}, {y, x}})[0], g.make(op::subtract, y, x));
}

}  // namespace
}  // namespace neurosweep::model
