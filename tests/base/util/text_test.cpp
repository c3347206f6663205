#include "base/util/text.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <random>

#include "base/util/files.hpp"
#include "base/util/format.hpp"
#include "base/util/hash.hpp"
#include "base/util/process.hpp"
#include "base/util/sources.hpp"
#include "support/errors.hpp"
#include "support/temporary_folder.hpp"

namespace neurosweep::base {
namespace {

using namespace std::string_literals;
using ::testing::HasSubstr;
using testing::refusal;
using testing::temporary_folder;

TEST(text, every_encoding_gives_the_same_text) {
    for (const std::string& bytes :
         {"a µ€\n"s, "\uFEFFa µ€\r\n"s, "a \xB5\x80\r"s, "\xFF\xFE\x61\0 \0\xB5\0\xAC\x20\r\0\n\0"s,
          "\xFE\xFF\0a\0 \0\xB5\x20\xAC\0\n"s, "a\0 \0\xB5\0\xAC\x20\n\0"s, "a µ€\r\n\x1A"s,
          "\xFF\xFE\0\0a\0\0\0 \0\0\0\xB5\0\0\0\xAC\x20\0\0\n\0\0\0"s}) {
        EXPECT_EQ(decode_text(bytes, "x"), "a µ€\n");
    }
    EXPECT_EQ(decode_text("é and \xE9", "x"), "é and é");
    EXPECT_EQ(decode_text("\xFF\xFE\x35\xD8\x0F\xDF", "x"), "\U0001D70F");
}

TEST(text, refuses_what_is_not_a_text_file) {
    EXPECT_THAT(refusal([] { decode_text("PK\3\4\0\0 zip file"s, "x"); }), HasSubstr("plain text"));
    EXPECT_THAT(refusal([] { read_text("/dev/zero"); }), HasSubstr("limit of 16 MiB"));
    EXPECT_THAT(refusal([] { read_text("/"); }), HasSubstr("Is a directory"));
}

TEST(text, the_caret_counts_characters) {
    EXPECT_EQ(point_at("f", "one\nµ = ?\nthree", 9, "bad"), "f:2:5: bad\n    µ = ?\n        ^");
    EXPECT_LT(point_at("f", std::string(9999, 'x'), 5000, "bad").size(), 300U);
}

TEST(text, suggests_a_close_name_or_lists_them) {
    const std::vector<std::string> known{"tau_d", "duration", "v"};
    EXPECT_EQ(suggest("Duartion", known), "did you mean \"duration\"?");
    EXPECT_EQ(suggest("x", known), "choose from tau_d, duration, v");
}

TEST(format, numbers_are_short_and_read_back_exactly) {
    EXPECT_EQ(number_text(0.3), "0.3");
    EXPECT_EQ(number_text(2000), "2000");
    EXPECT_EQ(round_to_digits(0.1 + 0.2, 15), 0.3);
    std::mt19937_64 bits(1);
    for (int i = 0; i < 10000; ++i) {
        const auto value = std::bit_cast<double>(bits());
        if (std::isfinite(value)) {
            ASSERT_EQ(parse_number(number_text(value)), value);
        }
    }
    for (const char* bad : {"", "1,5", "nan", "1e999", "3 ms"}) EXPECT_FALSE(parse_number(bad));
}

TEST(format, csv_cells_stay_text_in_a_spreadsheet) {
    EXPECT_EQ(csv_cell("plain text"), "plain text");
    EXPECT_EQ(csv_cell("a,\"b\""), "\"a,\"\"b\"\"\"");
    EXPECT_EQ(csv_cell("=1+1"), "'=1+1");
    EXPECT_EQ(csv_cell("\t@x"), "\"'\t@x\"");
    EXPECT_EQ(csv_cell("-1.5"), "-1.5");
}

TEST(format, counts_times_and_sizes_read_well) {
    EXPECT_EQ(count_text(1002003, "task"), "1,002,003 tasks");
    EXPECT_EQ(count_text(1, "task"), "1 task");
    EXPECT_EQ(duration_text(0.254), "0.25 s");
    EXPECT_EQ(duration_text(59.7), "1 min");
    EXPECT_EQ(duration_text(27000), "7 h 30 min");
    EXPECT_EQ(size_text(999), "999 B");
    EXPECT_EQ(size_text(999900), "1.0 MB");
}

TEST(format, reads_slurm_times_and_units) {
    const std::vector<std::pair<const char*, double>> cases{
        {"5", 300},        {"5:30", 330},      {"7:30:00", 27000}, {"1-2", 93600},
        {"1-2:03", 93780}, {"1-0:0:1", 86401}, {"90s", 90},        {"1h30m", 5400}};
    for (const auto& [text, seconds] : cases) EXPECT_EQ(parse_duration(text, "-t"), seconds);
    for (const char* bad : {"", "-5", "0", "1:2:3:4", "soon", "5 parsecs", "1h30"}) {
        EXPECT_THAT(refusal([&] { parse_duration(bad, "-t"); }), HasSubstr("write 90s")) << bad;
    }
    EXPECT_EQ(seconds_per("ms"), 1e-3);
    EXPECT_FALSE(seconds_per(""));
}

TEST(hash, is_splitmix64_and_keeps_texts_apart) {
    // The first output of SplitMix64 from the state 0.
    EXPECT_EQ(hasher().add_integer(0).value(), 0xE220A8397B1DCDAFU);
    EXPECT_EQ(hasher().add_number(-0.0).value(), hasher().add_number(0).value());
    EXPECT_NE(hasher().add_text("a").add_text("b").value(), hash_text("ab"));
}

TEST(files, an_atomic_write_replaces_the_file_and_leaves_nothing_else) {
    const temporary_folder folder;
    const auto file = folder.write("a", "old");
    write_atomically(file, "new\0bytes"s);
    EXPECT_EQ(read_bytes(file), "new\0bytes"s);
    std::filesystem::create_directory(folder.path() / "b");
    EXPECT_THROW(write_atomically(folder.path() / "b", ""), machine_error);
    EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder.path()), {}), 2);
}

TEST(sources, recorded_files_are_served_without_the_disk) {
    const temporary_folder folder;
    folder.write("cell.ode", "x'=1\r\n");
    source_set disk(folder.path());
    EXPECT_EQ(disk.read_model("cell.ode"), "x'=1\n");
    EXPECT_THAT(disk.read_model("HH_autapse"), HasSubstr("tau_d"));
    EXPECT_THAT(refusal([&] { disk.read_model("cell"); }), HasSubstr("write \"cell.ode\""));
    EXPECT_THAT(refusal([&] { disk.read("cel.ode"); }), HasSubstr("did you mean \"cell.ode\""));

    source_set recorded(disk.files());
    EXPECT_EQ(recorded.read_model("HH_autapse"), disk.files()[1].text);
    EXPECT_THROW(recorded.read_model("hh_loop"), input_error);
}

TEST(process, passes_words_and_large_streams_untouched) {
    const temporary_folder folder;
    const std::string input(1 << 20, 'x');
    const auto result = run_process(
        {"sh", "-c", "cat; printf %s \"$0\" >&2; : >here; exit 3", "$a; b"}, input, folder.path());
    EXPECT_EQ(result.exit_code, 3);
    EXPECT_TRUE(result.output == input);
    EXPECT_EQ(result.errors, "$a; b");
    EXPECT_TRUE(exists(folder.path() / "here"));
    EXPECT_EQ(run_process({"sh", "-c", "kill -9 $$"}).exit_code, 137);
    EXPECT_THROW(run_process({"no such program"}), machine_error);
}

}  // namespace
}  // namespace neurosweep::base
