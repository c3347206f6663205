#include "analysis/claims/judge.hpp"

#include <gmock/gmock.h>

#include "analysis/query/made_up_results.hpp"
#include "support/errors.hpp"

namespace neurosweep::claims {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

struct judge_test : ::testing::Test {
    testing::made_up_results results = testing::small_results();

    judgement judged(const std::string& keys) {
        const query::dataset data(results.layout(), {}, &results);
        return judge(base::json::parse(R"([{"claim": "So it is", )" + keys + "}]", "file"), data)
            .at(0);
    }
    verdict found(const std::string& condition) {
        return judged(R"("that": ")" + condition + '"').found;
    }
    std::vector<std::string> evidence(const std::string& condition) {
        return judged(R"("at": {"cell": "a", "trial": 0}, "that": ")" + condition + '"')
            .findings.at(0)
            .evidence;
    }
};

TEST_F(judge_test, a_condition_must_hold_everywhere) {
    EXPECT_EQ(found("rate >= 10"), verdict::reproduced);
    EXPECT_EQ(found("rate > 10"), verdict::not_reproduced);
    EXPECT_EQ(found("any(rate > 41)"), verdict::reproduced);
    EXPECT_EQ(found("any(rate > 41 over x)"), verdict::not_reproduced);
    EXPECT_EQ(judged(R"("that": ["rate > 0", "rate < 0"])").found, verdict::not_reproduced);
    EXPECT_EQ(judged(R"("that": "rate > 25", "where": "x > 2")").found, verdict::reproduced);
    EXPECT_EQ(judged(R"j("that": "any(rate < 25)", "where": "x > 2")j").found,
              verdict::not_reproduced);
}

TEST_F(judge_test, a_claim_about_nothing_does_not_hold) {
    EXPECT_EQ(found("rate[rate > 99] > 0"), verdict::not_reproduced);
    EXPECT_EQ(found("all(rate[rate > 99] > 0)"), verdict::not_reproduced);
    EXPECT_EQ(found("rises(rate[x=1..1] over x)"), verdict::not_reproduced);
}

TEST_F(judge_test, the_verdict_is_compared_with_the_recorded_one) {
    const std::string recorded = R"("verdict": "not reproduced", "reason": "tried", "that": )";
    EXPECT_TRUE(judged(recorded + R"("rate < 0")").as_recorded());
    EXPECT_FALSE(judged(recorded + R"("rate > 0")").as_recorded());
    EXPECT_FALSE(judged(R"("that": "rate < 0")").as_recorded());
    EXPECT_FALSE(judged(recorded + R"("rate[x=9] < 0")").as_recorded());
}

TEST_F(judge_test, only_the_tasks_that_a_claim_reads_can_hold_it_up) {
    results.unfinished = {{0, results::status::pending}, {15, results::status::failed}};
    EXPECT_EQ(found("rate > 0"), verdict::pending);
    EXPECT_EQ(found("rate[x=2..3] > 0"), verdict::reproduced);
    EXPECT_EQ(found("rate[x=4] > 0"), verdict::not_reproduced);
    const judgement averaged = judged(R"("that": "mean(rate[x=4] over trial) > 0")");
    EXPECT_EQ(averaged.found, verdict::reproduced);
    EXPECT_THAT(averaged.remark, HasSubstr("1 failed task"));
}

TEST_F(judge_test, evidence_gives_the_values_and_the_deciding_point) {
    EXPECT_THAT(evidence("rate < 25"),
                ElementsAre("rate = 10, 20, 30, 40 Hz", "holds at 2 of 4 points; not at x = 3 ms"));
    EXPECT_THAT(
        evidence("any(regime == 'high')"),
        ElementsAre("regime = low, low, high, high", "holds at 2 of 4 points, first at x = 3 ms"));
    EXPECT_THAT(evidence("near(max(rate), 50, 5%)"),
                ElementsAre("max(rate) = 40 Hz", "they differ by 20%"));
}

TEST_F(judge_test, mistakes_are_refused) {
    const auto refusal = [&](const std::string& keys) {
        return testing::refusal([&] { judged(keys); });
    };
    EXPECT_THAT(refusal(R"("that": "rate > 0", "verdict": "not reproduced")"),
                HasSubstr("\"reason\""));
    EXPECT_THAT(refusal(R"("that": "rate - 1")"), HasSubstr("not a condition"));
    EXPECT_THAT(refusal(R"("that": "rate")"), HasSubstr("not a condition"));
    EXPECT_THAT(refusal(R"("that": "rate > 0", "were": "x > 1")"), HasSubstr("\"where\"?"));
    EXPECT_THAT(refusal(R"("that": [])"), HasSubstr("empty"));
}

}  // namespace
}  // namespace neurosweep::claims
