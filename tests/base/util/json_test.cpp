#include "base/util/json.hpp"

#include <gmock/gmock.h>

#include "support/errors.hpp"

namespace neurosweep::base {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;
using testing::refusal;
using ::testing::StartsWith;

json parsed(std::string_view text) {
    return json::parse(text, "x.json");
}

TEST(json, keeps_file_order_and_every_digit) {
    const std::string text = R"({"b":[0.1,-2,1e-07,true,null],"a":9007199254740993,"s":"\"é\n"})";
    EXPECT_EQ(parsed(text).dump(), text);
    EXPECT_EQ(parsed(parsed(text).pretty()).dump(), text);
    EXPECT_EQ(parsed(text).at("a").integer(0, INT64_MAX), 9007199254740993);
    EXPECT_EQ(parsed("1e3").integer(0, 1000), 1000);
}

TEST(json, accepts_comments_and_trailing_commas_but_not_inside_strings) {
    const auto value =
        parsed("// top\n{\"a\": [1, 2, /* \" */ ], # it's\n\u00A0\"b\": \"//,]#\",}");
    EXPECT_EQ(value.dump(), R"({"a":[1,2],"b":"//,]#"})");
    EXPECT_EQ(parsed("[[1,2,3, 4], [1,2,\n 3,4], [1,2], [0.5,1, 2]]").items().size(), 4U);
}

TEST(json, complaints_name_the_line_and_the_path) {
    const auto root = parsed("{\n\"m\": {\n\"rate\": [1,\n2\n, \"7\"]}}");
    const auto items = root.at("m").at("rate").items();
    EXPECT_THAT(refusal([&] { items[1].string(); }), StartsWith("x.json:4: m.rate[1]: expected a"));
    EXPECT_THAT(refusal([&] { items[2].number(); }), HasSubstr(":5: m.rate[2]: expected a number"));
    EXPECT_THAT(refusal([&] { items[1].integer(3, 9); }), HasSubstr("from 3 to 9, not 2"));
    EXPECT_THAT(refusal([&] { root.at("m").at("of"); }),
                HasSubstr(":2: m: the key \"of\" is miss"));
    EXPECT_EQ(refusal([&] {
                  root.at("m").allow_keys({"rates", "other"});
              }),
              "x.json:3: m.rate: unknown key \"rate\"; did you mean \"rates\"?");
}

TEST(json, syntax_errors_give_the_place_and_the_cause) {
    const std::vector<std::array<std::string, 3>> cases{
        {"{\n\"dt\": 0,01\n}", "2:9", "decimal comma"},
        {"{\"a\": 1,5, \"b\": 2}", "1:9", "decimal comma"},
        {"[0,05]", "1:5", "decimal comma"},
        {"[0,5, 1, 1,5]", "1:3", "decimal comma"},
        {"{\"a\": 1,\n\"a\": 2}", "2:1", "repeated (first on line 1)"},
        {"{\n“a”: 1}", "2:1", "curly quote"},
        {"{\"a\": \"b”,\n\"c\": 1}", "1:7", "curly quote"},
        {"{'a': 1}", "1:2", "single quote"},
        {"{a: 1}", "1:2", "double quotes"},
        {"{\"a\": True}", "1:7", "lower case"},
        {"{\"a\": tanh}", "1:7", "double quotes"},
        {"{\"a\": NaN}", "1:7", "finite"},
        {"{\"a\": 1e999}", "1:7", "too large"},
        {"{\"a\": .5}", "1:7", "like 0.5"},
        {"{\"a\": 5.}", "1:7", "like 0.5"},
        {"{\"a\": −5}", "1:7", "plain minus"},
        {"{\"a\": 5 ms}", "1:9", "no unit"},
        {"{\"a\": 1/3}", "1:8", "arithmetic"},
        {"{\"a\": 1\n\"b\": 2}", "2:1", "comma is missing"},
        {"{\"a\" 1}", "1:6", "colon"},
        {"{\"a\": [1}", "1:9", "bracket"},
        {"{\"a\": [,]}", "1:8", "expected a value"},
        {"{\"a\": \"C:\\models\"}", "1:7", "backslash"},
        {"{\"a\": \"\\u0000\"}", "1:7", "cannot hold"},
        {"{\"a\": {\"b\": 1}\n\n", "1:15", "closing }"},
        {"{\"a\": \"b\tc\"}", "1:7", "a tab"},
        {"{\"a\": \"b,\r\n\"c\": 1}", "1:7", "no closing quote"},
        {"{\"a\": \"C:\\users\"}", "1:7", "backslash"},
        {"{\"a\": \"\\ud800\"}", "1:7", "incomplete Unicode"},
        {"{\"a\": -}", "1:7", "like 0.5"},
        {"{\"a\": 1e+}", "1:7", "like 0.5"},
        {"{\"a\": 1, 2: 3}", "1:10", "expected a key"},
        {"{\"a\", 1}", "1:5", "colon"},
        {"{\"a\": , 1}", "1:7", "expected a value"},
        {"[\"a\": 1]", "1:5", "a key inside a list"},
        {"{} 1e999", "1:4", "after the end"},
        {"{}}", "1:3", "after the end"},
        {"{ /* open", "1:3", "never ends"},
        {" \n", "1:1", "empty"},
        {std::string(100000, '['), "1:65", "limit of 64"},
    };
    for (const auto& entry : cases) {
        EXPECT_THAT(refusal([&] { parsed(entry[0]); }),
                    AllOf(StartsWith("x.json:" + entry[1] + ": "), HasSubstr(entry[2])));
    }
}

TEST(json, refuses_more_values_than_the_limit) {
    std::string text = "[";
    for (std::size_t i = 0; i < max_json_values; ++i) text += "1,";
    EXPECT_THAT(refusal([&] { parsed(text + "]"); }), HasSubstr("limit of 1,000,000 values"));
}

TEST(json, built_values_equal_parsed_ones) {
    const json list = json::from_items({json::from_number(-0.0), json::from_number(1e15),
                                        json::from_number(1e-7), json::from_boolean(true)});
    const json built = json::from_members(
        {{"l", list}, {"\"", json::from_string("a\n")}, {"o", parsed("{\"p\": [1]}")}}, "made");
    const json read = parsed(R"({"l":[-0,1000000000000000,1e-7,true],"\"":"a\n","o":{"p":[1]}})");
    EXPECT_EQ(built.dump(), read.dump());
    EXPECT_EQ(built.at("o").at("p").items()[0].place(), "made: o.p[0]");
    EXPECT_EQ(built.at("l").items()[2].number(), 1e-7);
    EXPECT_TRUE(built.at("l").items()[3].boolean());
}

TEST(json, edited_copies_remember_where_each_part_came_from) {
    const auto root = parsed(R"({"a": {"b": 1, "c": 2}})");
    const auto edited = root.with({"a", "b"}, json::parse("[3]", "--set"))
                            .with({"d", "e"}, json::parse("4", "--set"))
                            .without({"a", "c"});
    EXPECT_EQ(edited.dump(), R"({"a":{"b":[3]},"d":{"e":4}})");
    EXPECT_EQ(edited.at("a").at("b").items()[0].place(), "--set: a.b[0]");
    EXPECT_EQ(edited.at("a").place(), "x.json:1: a");
    EXPECT_EQ(root.dump(), R"({"a":{"b":1,"c":2}})");
}

}  // namespace
}  // namespace neurosweep::base
