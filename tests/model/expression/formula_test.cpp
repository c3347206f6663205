#include "model/expression/formula.hpp"

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "model/expression/pitfalls.hpp"
#include "model/ode/parse.hpp"
#include "model/ode/probe.hpp"
#include "support/errors.hpp"

namespace neurosweep::expressions {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::NanSensitiveDoubleEq;

const std::vector<std::string> names{"x", "isi.Max", "g.1", "K", "k", "none", "huge"};

double value_of(const std::string& text, double x = 50) {
    return formula(parse(text, "here"),
                   names)(std::vector{x, 2.0, 3.0, 5.0, 7.0, no_value, HUGE_VAL});
}

void expect_values(std::initializer_list<std::pair<const char*, double>> cases) {
    for (const auto& [text, expected] : cases) {
        EXPECT_THAT(value_of(text), NanSensitiveDoubleEq(expected)) << text;
    }
}

std::string refusal_of(const std::string& text) {
    return testing::refusal([&] { value_of(text); });
}

std::string repeated(const std::string& part, int times) {
    std::string all;
    for (int i = 0; i < times; ++i) all += part;
    return all;
}

TEST(formula, has_the_precedence_of_mathematics) {
    expect_values({{"ISI.max^g.1^2", 512},
                   {"1+2<4", 1},
                   {"-2^2", -4},
                   {"2**-1*4", 2},
                   {"8/2/2 - 1 - 1", 0},
                   {"K*10+k", 57},
                   {"k>1 & k-7 | 0", 0},
                   {"1 or 0 and 0", 1},
                   {"1 || 0 && 0", 1},
                   {"if(k*2>10)then(1)else(2)", 1}});
    EXPECT_THAT(formula(parse("k+g.1*k", ""), names).used(), ElementsAre(2, 4));
}

TEST(formula, comparisons_chain_and_not_applies_to_a_whole_comparison) {
    expect_values({{"10 < x < 100", 1},
                   {"10 < k < 100", 0},
                   {"(10 < k) < 100", 1},
                   {"1 < K < k < x <= 50", 1},
                   {"1 < K < k < x < 50", 0},
                   {"not k > 10", 1},
                   {"not not k > 5", 1},
                   {"not x > 10 or 1", 1},
                   {"2 * not 0 + 1", 3},
                   {"2*not(0) + 1", 3},
                   {"1 == not 0", 1}});
}

TEST(formula, takes_every_spelling) {
    expect_values({{"+ + +1. + .5e1 + 1e-999", 6},
                   {"SUM(1,4)OF(i'^2)", 30},
                   {"sum(1,3)of(sum(1,i')of(i'*k))", 70},
                   {"sum(1,0)of(k)", 0},
                   {"near(51, x, 2%) + near(52, x, 2%) + near(52, x, 2)", 2},
                   {"near(25, 1/0, 1%) + near(1/0, 25, 1%) + near(1/0, -1/0, 1%)", 0},
                   {"near(1/0, 1/0, 1%)", 1},
                   {"isnan(besselj(1.5, 2))", 1},
                   {"cos(Pi)", -1}});
    EXPECT_EQ(value_of(repeated("x+", 5000) + "0"), 250'000);
    EXPECT_EQ(value_of(repeated("(", 199) + "x" + repeated(")", 199)), 50);
}

TEST(formula, what_is_computed_from_nan_is_nan) {
    for (const char* text : {"none != 0",
                             "none == none",
                             "none < 1",
                             "not none",
                             "min(none, 7)",
                             "min(7, none)",
                             "max(none, 7)",
                             "max(7, none)",
                             "none^0",
                             "1^none",
                             "heav(none)",
                             "sign(none)",
                             "0*none",
                             "near(1, 1, none)",
                             "if(none)then(1)else(1)",
                             "none and 1",
                             "0 or none",
                             "0 < 1 < none",
                             "0/0 < 1",
                             "if(0/0)then(1)else(2)",
                             "huge - huge > 0"}) {
        EXPECT_TRUE(std::isnan(value_of(text))) << text;
    }
    expect_values({{"none and 0", 0},
                   {"1 or none", 1},
                   {"2 < 1 < none", 0},
                   {"isnan(none)", 1},
                   {"isnan(huge)", 0},
                   {"if(x)then(1)else(none)", 1},
                   {"min(huge, 7)", 7}});
}

TEST(formula, functions_are_bitwise_those_of_models) {
    std::vector<std::string> texts{"0.1*(x+35)/(1-exp(-(x+35)/10))", "max(x/(exp(x)-1), 0.5)",
                                   "sin(x)/(exp(sin(x)/sqrt(4))-1)", "2^(3*x/(1-exp(x)))+x"};
    for (const char* name : {"abs",  "sqrt",   "exp",  "ln",   "log",  "log10", "sin",  "cos",
                             "tan",  "asin",   "acos", "atan", "sinh", "cosh",  "tanh", "erf",
                             "erfc", "lgamma", "flr",  "ceil", "heav", "sign",  "not"}) {
        texts.push_back(fmt::format("{}(x)", name));
    }
    for (const char* name : {"atan2", "mod", "min", "max", "besselj", "bessely", "besseli"}) {
        texts.push_back(fmt::format("{}(2,x)", name));
        // Models round the order of a Bessel function by themselves.
        texts.push_back(fmt::format("{}({},-0.3)", name, name[0] == 'b' ? "flr(x)" : "x"));
    }
    for (const std::string& text : texts) {
        const model::system m = model::parse("x'=" + text);
        for (const double x : {-35.0, -2.5, -0.9, -1e-20, 0.0, 1e-9, 0.7, 3.0}) {
            const double expected = testing::value_in(m, m.variables[0].rate, {x});
            const double found = value_of(text, x);
            EXPECT_TRUE(found == expected || (std::isnan(found) && std::isnan(expected)))
                << text << " at " << x;
        }
    }
    EXPECT_EQ(value_of("x/(exp(x)-1)", 0), 1);
}

TEST(formula, errors_give_the_place_a_caret_and_the_remedy) {
    EXPECT_EQ(refusal_of("2*(x"),
              "here: expected an operator or \")\", but the expression ends\n    2*(x\n        ^");
    const std::pair<std::string, std::string> cases[] = {
        {"1 + hgue", "did you mean \"huge\"?\n    1 + hgue\n        ^"},
        {"sqr(x)", "did you mean \"sqrt\"?"},
        {"sin(x, 2)", "sin takes 1 argument, not 2"},
        {"mean(x, 2)", "takes one argument"},
        {"max(x)", "write max(a, b)"},
        {"if(x = 1)then(1)else(2)", "write == to compare"},
        {"if(x, 1, 2)", "write if(a)then(b)else(c)"},
        {"sum(1,2)", "sum(1,10)of(i')"},
        {"sum(1,x)of(1)", "must be plain numbers"},
        {"sum(0,10000)of(1)", "the limit is 10000"},
        {"sum(1,9999)of(sum(1,9999)of(besselj(1,x)))", "too large"},
        {"i'", "only inside sum"},
        {"5%", "last argument of near"},
        {"x)", "closes nothing"},
        {"2 x", "expected an operator"},
        {"2 − x", "not plain ASCII"},
        {"1e999", "the limit is 1e308"},
        {"", "the expression ends"},
        {repeated("(", 200) + "1", "more than 200 deep"},
        {repeated("not ", 5000) + "1", "more than 200 deep"},
        {repeated("2^-", 5000) + "1", "more than 200 deep"},
        {"x" + repeated("[x]", 5000), "more than 200 deep"}};
    for (const auto& [text, remedy] : cases) EXPECT_THAT(refusal_of(text), HasSubstr(remedy));
}

TEST(pitfalls, forms_that_mislead_get_a_warning) {
    const auto warnings = [](const char* text) { return pitfalls(parse(text, "here")); };
    EXPECT_THAT(warnings("not(x < 10)*20"), ElementsAre(HasSubstr("all of \"(x < 10)*20\"")));
    EXPECT_THAT(warnings("x > 0 == k > 0"), ElementsAre(HasSubstr("add parentheses")));
    EXPECT_THAT(warnings("1 + (x != x)"), ElementsAre(HasSubstr("isnan(x)")));
    for (const char* text :
         {"0 < x <= 9", "x == k == 1", "not x + 1 > 9", "not (x*2)", "2*not(x)"}) {
        EXPECT_THAT(warnings(text), IsEmpty()) << text;
    }
}

TEST(pitfalls, formulas_that_the_first_release_read_otherwise_are_recognised) {
    for (const char* text : {"10 < n < 100", "not n > 10", "2*(not(a) + b)"}) {
        EXPECT_EQ(difference_from_first_release(text), difference::anywhere) << text;
    }
    for (const char* text : {"a != 0", "min(a, 7)", "not (a > 1)", "a > 1 & b > 1", "heav(a)"}) {
        EXPECT_EQ(difference_from_first_release(text), difference::with_nan) << text;
    }
    for (const char* text : {"isi.std / isi.mean", "sqrt(a^2 + 1)", "a title, not a formula"}) {
        EXPECT_EQ(difference_from_first_release(text), difference::none) << text;
    }
    EXPECT_EQ(difference_from_first_release("a > 1 & b == 1 | c < 0", true), difference::none);
    EXPECT_EQ(difference_from_first_release("a != 1", true), difference::with_nan);
    EXPECT_EQ(difference_from_first_release("min(a, b) > 1", true), difference::with_nan);
}

}  // namespace
}  // namespace neurosweep::expressions
