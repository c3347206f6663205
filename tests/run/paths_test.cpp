#include "run/paths.hpp"

#include <gmock/gmock.h>

#include "run/spawn.hpp"
#include "support/errors.hpp"
#include "support/temporary_folder.hpp"

namespace neurosweep::run {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using testing::refusal;

TEST(store_paths, default_to_the_results_folder) {
    EXPECT_THAT(store_paths({"a/x.json", "y.v2.json"}, ""),
                ElementsAre("results/x.h5", "results/y.v2.h5"));
}

TEST(store_paths, tell_a_store_from_a_folder) {
    EXPECT_THAT(store_paths({"x.json"}, "out/mine.h5"), ElementsAre("out/mine.h5"));
    EXPECT_THAT(store_paths({"x.json"}, "out/run.1"), ElementsAre("out/run.1/x.h5"));
    const testing::temporary_folder folder;
    std::filesystem::create_directory(folder.path() / "odd.h5");
    EXPECT_THAT(store_paths({"x.json"}, folder.path() / "odd.h5"),
                ElementsAre(folder.path() / "odd.h5/x.h5"));
    EXPECT_THAT(refusal([] {
                    store_paths({"x.json", "y.json"}, "one.h5");
                }),
                HasSubstr("give a folder"));
}

TEST(store_paths, add_as_many_folders_as_equal_names_need) {
    EXPECT_THAT(store_paths({"/a/p/x.json", "/b/p/x.json", "/b/q/x.json", "/b/q/y.json"}, "o"),
                ElementsAre("o/a-p-x.h5", "o/b-p-x.h5", "o/q-x.h5", "o/y.h5"));
    EXPECT_THAT(refusal([] {
                    store_paths({"/a/x.json", "/a/x.jsonc"}, "");
                }),
                HasSubstr("would share one store"));
}

TEST(rank_count, is_a_small_whole_number_or_all) {
    EXPECT_EQ(parse_rank_count("12"), 12);
    EXPECT_GE(parse_rank_count("all"), 1);
    for (const char* text : {"0", "-1", "2.5", "four", "", "100000", "99999999999999999999"}) {
        EXPECT_THAT(refusal([&] { parse_rank_count(text); }), HasSubstr("-j all")) << text;
    }
}

}  // namespace
}  // namespace neurosweep::run
