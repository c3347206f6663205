#include "analysis/claims/validate.hpp"

#include "analysis/claims/judge.hpp"

namespace neurosweep::claims {

std::vector<std::string> validate(const experiment::plan& plan) {
    std::vector<std::string> warnings;
    for (const auto& claim : judge(plan.claims(), query::dataset(plan, nullptr))) {
        if (claim.found == verdict::not_judged) {
            warnings.push_back(claim.remark + ". This claim will not be judged");
        }
    }
    return warnings;
}

}  // namespace neurosweep::claims
