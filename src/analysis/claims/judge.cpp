#include "analysis/claims/judge.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/claims/evidence.hpp"
#include "analysis/query/scene.hpp"
#include "base/util/format.hpp"
#include "base/util/text.hpp"

namespace neurosweep::claims {
namespace {

judgement read_statement(const base::json& claim) {
    claim.allow_keys(
        {"claim", "source", "that", "verdict", "reason", "at", "where", "let", "table"});
    judgement result{.sentence = claim.at("claim").string()};
    if (const auto source = claim.find("source")) result.source = source->string();
    if (const auto reason = claim.find("reason")) result.reason = reason->string();
    if (const auto recorded = claim.find("verdict")) {
        result.recorded = static_cast<verdict>(
            recorded->choice({name_of(verdict::reproduced), name_of(verdict::not_reproduced)}));
        if (result.recorded == verdict::not_reproduced && result.reason.empty()) {
            recorded->fail("add a \"reason\" that says why, or what was tried");
        }
    }
    return result;
}

/// A bare quantity would hold wherever it is not 0, which is never what its author meant.
void require_condition(const query::term& expression, const query::dataset& data) {
    const query::term* inner = &expression;
    while (inner->kind == query::term::form::bracket) inner = &inner->arguments[0];
    if (inner->is_comparison()) return;
    if (inner->kind == query::term::form::name) {
        // A formula measure or a name from `let` may well be a condition.
        const results::field* field = data.find_field(inner->name);
        if (!field || (field->kind == "formula" && field->categories.empty())) return;
    }
    for (const char* name : {"and", "or", "not", "if", "near", "any", "all", "rises", "falls"}) {
        if (inner->calls(name)) return;
    }
    throw input_error(expression.locate(
        "this is a quantity, not a condition; compare it with something, as in x > 0"));
}

finding test(const query::term& condition, const query::scene& scene) {
    const query::array truth = scene.filter(scene.evaluate(condition));
    const census counted = count_points(truth);
    return {
        .condition = condition.source->text,
        .holds = counted.holding > 0 && counted.holding == counted.tested && counted.failed == 0,
        .evidence = gather_evidence(condition, truth, scene)};
}

void decide(judgement& result, const base::json& claim, const query::dataset& data) {
    std::vector<query::term> conditions;
    for (const auto& each : query::one_or_more(claim.at("that"))) {
        conditions.push_back(query::read_expression(each));
        require_condition(conditions.back(), data);
    }
    const query::scene scene = query::scene(data).with(claim);
    result.scope = scene.describe();
    std::vector<finding> findings;
    findings.reserve(conditions.size());
    for (const auto& condition : conditions) findings.push_back(test(condition, scene));

    const auto [pending, failed] = scene.met();
    if (pending > 0) {
        result.remark = "it waits for " + base::count_text(pending, "task");
        return;
    }
    if (failed > 0) result.remark = "it reads " + base::count_text(failed, "failed task");
    const bool holds = std::all_of(findings.begin(), findings.end(),
                                   [](const finding& each) { return each.holds; });
    result.found = holds ? verdict::reproduced : verdict::not_reproduced;
    result.findings = std::move(findings);
}

}  // namespace

std::string name_of(verdict outcome) {
    constexpr const char* names[] = {"reproduced", "not reproduced", "pending", "not judged"};
    return names[static_cast<std::size_t>(outcome)];
}

std::vector<judgement> judge(const std::optional<base::json>& claims, const query::dataset& data) {
    std::vector<judgement> all;
    if (!claims) return all;
    for (const auto& claim : claims->items()) {
        judgement& result = all.emplace_back(read_statement(claim));
        try {
            decide(result, claim, data);
        } catch (const query::unavailable& error) {
            result.found = verdict::not_judged;
            result.remark = error.what();
        }
    }
    return all;
}

}  // namespace neurosweep::claims
