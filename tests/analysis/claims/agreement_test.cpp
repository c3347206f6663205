// One text has one meaning in a formula measure, a network, a figure and a claim.

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <bit>
#include <random>

#include "analysis/claims/judge.hpp"
#include "analysis/query/made_up_results.hpp"
#include "analysis/query/scene.hpp"
#include "simulation/measure/expression.hpp"
#include "simulation/network/value.hpp"

namespace neurosweep::claims {
namespace {

/// Seeded random expressions over a, b and c, with few parentheses so that precedence matters.
class expression_source {
public:
    /// With `lists`, they also reduce the ragged field `list`.
    explicit expression_source(bool lists) : lists_(lists) {}

    std::string next(int depth) {
        if (depth == 0)
            return one_of({"a", "b", "c", "A", "0", "1", "2.5", "pi", "(0/0)", "(1/0)"});
        const std::string x = next(depth - 1);
        const std::string y = next(static_cast<int>(below(static_cast<std::size_t>(depth))));
        switch (below(lists_ ? 15 : 12)) {
            case 0:
                return one_of({"-", "+", "not "}) + x;
            case 1:
                return "(" + x + ")";
            case 2:
                return one_of({"abs", "sqrt", "exp", "ln", "log10", "sin", "tan", "acos", "tanh",
                               "erfc", "heav", "sign", "ceil", "lgamma", "flr", "isnan"}) +
                       "(" + x + ")";
            case 3:
                return fmt::format("{}({}, {})", one_of({"min", "max", "mod", "atan2"}), x, y);
            case 4:
                return fmt::format("if({})then({})else({})", x, y, next(0));
            case 5:
                return fmt::format("near({}, {}, {})", x, y, one_of({"50%", "1", "c"}));
            case 6:
                return below(2) == 0 ? fmt::format("sum(0,2)of(i'*{})", x)
                                     : fmt::format("(3*({0})/(1-exp(({0})/7)))", y);
            case 7:
                return x + one_of({" and ", " or ", "&", "|", "&&", "||"}) + y;
            case 8:
                return x + one_of({"<", "<=", ">", ">=", "==", "!="}) + y;
            case 12:
                return x + "+list." + reduction();
            case 13:
                return fmt::format("{}(list[list > {}] * ({}) over item)", reduction(), next(0), x);
            case 14:
                return fmt::format("{}*{}", x,
                                   one_of({"list[item=1]", "list[item=b]", "list.argmax",
                                           "sum(diff(list over item) over item)"}));
            default:
                return x + one_of({"+", " - ", "*", "/", "^", "**"}) + y;
        }
    }

private:
    std::size_t below(std::size_t count) { return random_() % count; }
    std::string one_of(const std::vector<std::string>& all) { return all[below(all.size())]; }
    std::string reduction() {
        return one_of({"min", "max", "mean", "median", "mode", "std", "sum", "spread", "count",
                       "any", "all", "first", "last"});
    }

    bool lists_;
    std::mt19937 random_{1};
};

/// A task for each combination of these values as a, b and c.
struct agreement : ::testing::Test {
    static constexpr double nan = expressions::no_value;
    const std::vector<double> special{nan, HUGE_VAL, -HUGE_VAL, 0, 1, -0.7};
    const std::vector<std::vector<double>> lists{{}, {nan}, {2}, {3, nan, -1, 3}, {1, HUGE_VAL}};
    static constexpr std::size_t tasks = 216;

    /// The fields a, b, c, list and expected.
    std::vector<std::vector<double>> fields_of(std::size_t task) const {
        return {{special[task % 6]},
                {special[task / 6 % 6]},
                {special[task / 36]},
                lists[task % lists.size()],
                {task < expected.size() ? expected[task] : nan}};
    }

    static results::layout shape() {
        results::axis axis{{.name = "task"}};
        for (std::size_t i = 0; i < tasks; ++i) axis.values.push_back(static_cast<double>(i));
        return {{axis}, {{"a"}, {"b"}, {"c"}, {.name = "list", .ragged = true}, {"expected"}}};
    }

    static base::json quoted(const std::string& text) {
        return base::json::parse(R"({"key": ")" + text + "\"}", "test").at("key");
    }

    static bool same(double x, double y) {
        return std::bit_cast<std::uint64_t>(x) == std::bit_cast<std::uint64_t>(y) ||
               (std::isnan(x) && std::isnan(y));
    }

    /// Takes the formula measure's values as expected, and compares the figure's and the claim's.
    void check_analysis(const std::string& text) {
        measure::expression formula(quoted(text));
        formula.bind({{}, results.layout().fields});
        expected.clear();
        for (std::size_t i = 0; i < tasks; ++i) expected.push_back(formula({}, fields_of(i)));

        const query::dataset data(results.layout(), {}, &results);
        const auto drawn = query::scene(data).evaluate(query::read_expression(quoted(text)));
        for (std::size_t i = 0; i < tasks; ++i) {
            const double value = drawn.values.at(drawn.shape.empty() ? 0 : i);
            ASSERT_TRUE(same(value, expected[i]))
                << text << " in task " << i << ": " << value << " and " << expected[i];
        }
        const std::string claim = fmt::format(
            R"j([{{"claim": "", "let": {{"e": "{}"}}, "that":
                 "if(isnan(expected))then(isnan(e))else(not isnan(e) and e == expected)"}}])j",
            text);
        ASSERT_EQ(judge(base::json::parse(claim, "test"), data).at(0).found, verdict::reproduced)
            << text;
    }

    void check_network(const std::string& text) {
        const network::value weight(quoted(text), {"a", "b", "c"}, network::scope::connection,
                                    {-HUGE_VAL, HUGE_VAL});
        for (std::size_t i = 0; i < tasks; i += 5) {
            const auto fields = fields_of(i);
            simulate::point at;
            at.parameters = {fields[0][0], fields[1][0], fields[2][0]};
            double value = nan;
            try {
                value = network::sampler(weight, at).of_connection(0, 1, 1);
            } catch (const input_error& error) {
                ASSERT_THAT(error.what(), ::testing::HasSubstr("nan, but must be"));
            }
            ASSERT_TRUE(same(value, expected[i])) << text << " in task " << i;
        }
    }

    std::vector<double> expected;
    testing::made_up_results results{shape(), [this](const std::string& field, const auto& at) {
                                         const auto all =
                                             fields_of(static_cast<std::size_t>(at[0]));
                                         if (field == "list") return all[3];
                                         if (field == "expected") return all[4];
                                         return all[static_cast<std::size_t>(field[0] - 'a')];
                                     }};
};

TEST_F(agreement, all_four_places_give_bitwise_equal_values) {
    expression_source source(false);
    std::size_t numbers = 0;
    constexpr std::size_t count = 300;
    for (std::size_t i = 0; i < count; ++i) {
        const std::string text = source.next(4);
        ASSERT_NO_FATAL_FAILURE(check_analysis(text));
        ASSERT_NO_FATAL_FAILURE(check_network(text));
        for (const double value : expected) numbers += std::isnan(value) ? 0 : 1;
    }
    // Agreement on nothing but NaN, or on none, would show little.
    EXPECT_GT(numbers, count * tasks / 4);
    EXPECT_LT(numbers, count * tasks * 3 / 4);
}

TEST_F(agreement, formulas_reduce_a_list_as_figures_and_claims_do) {
    expression_source source(true);
    for (int i = 0; i < 80; ++i) ASSERT_NO_FATAL_FAILURE(check_analysis(source.next(2)));
}

}  // namespace
}  // namespace neurosweep::claims
