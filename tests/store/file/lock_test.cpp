#include "store/file/lock.hpp"

#include <gmock/gmock.h>

#include <atomic>
#include <thread>

#include <neurosweep/error.hpp>

#include "store/file/place.hpp"
#include "store/file/rewrite.hpp"
#include "support/errors.hpp"
#include "support/temporary_folder.hpp"

namespace neurosweep::store {
namespace {

using namespace std::chrono_literals;

class locked_store : public ::testing::Test {
protected:
    /// As a run on another node leaves it, where the system's locks do not reach.
    void lock_elsewhere(int beat = 0) const {
        base::write_atomically(lock_file_, owner{"node7", "other", 42, "1"}.to_line() +
                                               std::string(256, ' ') + std::to_string(beat));
    }

    const testing::temporary_folder folder_;
    const std::filesystem::path path_ = folder_.path() / "a.h5";
    const std::filesystem::path lock_file_ = side_file(path_, "lock");
    const std::filesystem::path partial_ = side_file(path_, "partial");
};

TEST_F(locked_store, is_not_taken_while_a_killed_runs_worker_lives) {
    base::write_atomically(lock_file_, "");
    std::atomic<bool> gone = false;
    std::thread orphan([&gone, share = lock::share(path_)]() mutable {
        std::this_thread::sleep_for(200ms);
        gone = true;
        share = base::descriptor();
    });
    const lock held(path_, {.silence = 30ms});
    EXPECT_TRUE(gone);
    orphan.join();
}

TEST_F(locked_store, stays_with_an_owner_on_another_node_who_gives_a_sign) {
    lock_elsewhere();
    base::write_atomically(partial_, "half");
    const lock_patience beating{.proceed = [&](const owner&) {
        lock_elsewhere(1);
        return true;
    }};
    EXPECT_THAT(testing::refusal([&] { const lock second(path_, beating); }),
                ::testing::HasSubstr("in use by another run (process 42 on node7)"));
    EXPECT_TRUE(exists(lock_file_) && exists(partial_));
}

TEST_F(locked_store, is_left_alone_by_a_run_that_gives_up_waiting) {
    lock_elsewhere();
    base::write_atomically(partial_, "half");
    EXPECT_FALSE(lock(path_, {.proceed = [](const owner&) { return false; }}).held());
    EXPECT_TRUE(exists(lock_file_) && exists(partial_));
}

TEST_F(locked_store, is_taken_from_an_owner_who_stays_silent) {
    lock_elsewhere();
    base::write_atomically(partial_, "half");
    {
        const lock second(path_, {.silence = 150ms});
        EXPECT_TRUE(second.held());
        EXPECT_EQ(owner::parse(base::read_bytes(lock_file_)), owner::self());
        EXPECT_FALSE(exists(partial_));
    }
    EXPECT_FALSE(exists(lock_file_));
}

TEST_F(locked_store, is_taken_at_once_from_a_dead_process_whose_number_is_in_use_again) {
    owner dead = owner::self();
    dead.started = "0";
    base::write_atomically(lock_file_, dead.to_line());
    EXPECT_TRUE(lock(path_, {.proceed = [](const owner&) { return false; }}).held());
}

TEST_F(locked_store, once_lost_lets_its_first_owner_replace_and_remove_nothing) {
    {
        const lock first(path_);
        const rewrite_order order{.about = {.layout = {.fields = {{.name = "x"}}}},
                                  .room = pool_sizes(3),
                                  .proceed =
                                      [&] {
                                          lock_elsewhere();
                                          base::write_atomically(partial_, "theirs");
                                          return true;
                                      },
                                  .confirm = [&] { first.confirm(); }};
        EXPECT_THROW(rewrite(path_, order), machine_error);
    }
    EXPECT_FALSE(exists(path_));
    EXPECT_EQ(base::read_bytes(partial_), "theirs");
    EXPECT_EQ(owner::parse(base::read_bytes(lock_file_)).value_or(owner()).host, "node7");
}

}  // namespace
}  // namespace neurosweep::store
