#include "analysis/report/verify.hpp"

#include <fmt/format.h>

#include "analysis/report/stores.hpp"
#include "base/util/format.hpp"
#include "base/util/terminal.hpp"
#include "base/util/text.hpp"

namespace neurosweep::report {
namespace {

using base::terminal_line;

std::string verdict_lines(const claims::judgement& claim) {
    const bool differs = claim.differs();
    const std::string source = claim.source.empty() ? "" : " (" + claim.source + ")";
    std::string text = terminal_line(2, fmt::format("{}{}: {}{}", differs ? "DIFFERS, " : "",
                                                    name_of(claim.found), claim.sentence, source));
    if (differs) text += terminal_line(6, "recorded as " + name_of(claim.recorded));
    if (!claim.scope.empty()) text += terminal_line(6, "at " + claim.scope);
    for (const auto& [condition, holds, evidence] : claim.findings) {
        text += terminal_line(6, (holds ? "true:  " : "false: ") + condition);
        for (const auto& line : evidence) text += terminal_line(13, line);
    }
    if (!claim.remark.empty()) text += terminal_line(6, claim.remark);
    if (!claim.reason.empty()) text += terminal_line(6, "reason: " + claim.reason);
    return text;
}

}  // namespace

void score::add(const claims::judgement& claim) {
    if (claim.found == claims::verdict::pending) {
        ++pending;
    } else if (claim.found == claims::verdict::not_judged) {
        ++not_judged;
    } else if (claim.differs()) {
        ++differing;
    } else {
        ++(claim.found == claims::verdict::reproduced ? reproduced : not_reproduced);
    }
}

std::string score::text() const {
    if (total() == 0) return "no claims";
    std::vector<std::string> parts;
    for (const auto& [count, what] : {std::pair{reproduced, "reproduced"},
                                      {not_reproduced, "not reproduced (as recorded)"},
                                      {differing, "not as recorded"},
                                      {not_judged, "not judged"},
                                      {pending, "pending"}}) {
        if (count > 0) parts.push_back(fmt::format("{} {}", count, what));
    }
    return base::count_text(total(), "claim") + ": " + base::join(parts, ", ");
}

score verify(const std::vector<std::filesystem::path>& stores,
             const std::function<void(const std::string&)>& print) {
    score all;
    for (const auto& file : stores) {
        const opened_store opened(file);
        const auto judged = claims::judge(opened.plan->claims(), opened.data);
        std::string text = terminal_line(0, file.string() + (judged.empty() ? ": no claims" : ""));
        for (const auto& claim : judged) {
            all.add(claim);
            text += verdict_lines(claim);
        }
        print(text + '\n');
    }
    print(all.text() + '\n');
    return all;
}

}  // namespace neurosweep::report
