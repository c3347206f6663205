#include "analysis/report/validate.hpp"

#include "analysis/claims/validate.hpp"
#include "analysis/figures/validate.hpp"

namespace neurosweep::report {

std::vector<std::string> validate(const experiment::plan& plan) {
    std::vector<std::string> warnings = figures::validate(plan);
    for (std::string& warning : claims::validate(plan)) warnings.push_back(std::move(warning));
    return warnings;
}

}  // namespace neurosweep::report
