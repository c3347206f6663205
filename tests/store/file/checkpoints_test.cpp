#include "store/file/checkpoints.hpp"

#include <gmock/gmock.h>

#include "store/file/place.hpp"
#include "support/temporary_folder.hpp"

namespace neurosweep::store {
namespace {

class checkpoints : public ::testing::Test {
protected:
    checkpoint_log open(const std::string& experiment = "{}", results::task_id furthest = 1000) {
        return {path_, {.experiment = experiment}, [&](const checkpoint& entry) {
                    return entry.link <= furthest;
                }};
    }
    static results::task_id link_of(const checkpoint_log& log, results::task_id chain) {
        return log.find(chain).value_or(checkpoint()).link;
    }

    const testing::temporary_folder folder_;
    const std::filesystem::path path_ = folder_.path() / "a.h5";
    const std::filesystem::path file_ = side_file(path_, "carry");
};

TEST_F(checkpoints, give_the_latest_that_is_usable_for_the_same_experiment) {
    open().save({{7, 1, {0.5}}, {8, 1, {}}, {7, 2, {1.5, -0.25}}, {7, 5, {2}}, {8, 0, {}}});
    EXPECT_EQ(link_of(open(), 7), 5);
    EXPECT_EQ(open("{}", 4).find(7).value_or(checkpoint()).state, (std::vector{1.5, -0.25}));
    EXPECT_FALSE(open().find(8));
    EXPECT_FALSE(open("{ }").find(7));
}

TEST_F(checkpoints, fall_back_on_the_one_before_any_damaged_or_missing_byte) {
    open().save({{7, 1, {0.5}}});
    const std::size_t first_bytes = file_size(file_);
    open().save({{7, 2, {1.5, 2.5}}});
    const std::string whole = base::read_bytes(file_);
    for (std::size_t i = first_bytes; i < whole.size(); ++i) {
        std::string changed = whole;
        changed[i] ^= 0x40;
        for (const std::string& bytes : {changed, whole.substr(0, i)}) {
            folder_.write(file_.filename(), bytes);
            ASSERT_EQ(link_of(open(), 7), 1) << i;
        }
    }
}

TEST_F(checkpoints, take_room_only_for_the_latest) {
    checkpoint_log log = open();
    log.save({{1, 3, {0.5}}});
    for (results::task_id link = 1; link <= 20; ++link) {
        log.save({{2, link, std::vector<double>(50'000, 1)}});
    }
    EXPECT_LT(file_size(file_), 2'000'000);
    EXPECT_EQ(link_of(open(), 1), 3);
    EXPECT_EQ(link_of(open(), 2), 20);
    checkpoint_log::remove(path_);
    EXPECT_TRUE(std::filesystem::is_empty(folder_.path()));
}

}  // namespace
}  // namespace neurosweep::store
