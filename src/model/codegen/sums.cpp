#include "model/codegen/rewrites.hpp"

namespace neurosweep::codegen {
namespace {

bool is_guarded_term(const program& code, const instruction& step) {
    return step.is(op::select) && code[step.arguments[0]].constant &&
           code.is_number(step.arguments[2], 0);
}

/// rest + term, or rest - term, in one instruction if the term is a product.
id add_term(program& code, id rest, id term, bool subtracted) {
    const instruction step = code[term];
    const auto [a, b, unused] = step.arguments;
    if (step.is(op::negate)) return add_term(code, rest, a, !subtracted);
    if (step.is(op::multiply)) {
        return code.make(extra::fma, subtracted ? code.make(op::negate, a) : a, b, rest);
    }
    return code.make(subtracted ? op::subtract : op::add, rest, term);
}

}  // namespace

std::vector<id> fuse_sums(program& code, std::span<const id> roots) {
    const auto uses = code.count_uses(roots);
    // How much there is to gain by fusing a term. Of two products, the later one is fused.
    const auto merit = [&](id term) -> std::uint32_t {
        while (uses.at(term) == 1 && code[term].is(op::negate)) term = code[term].arguments[0];
        const instruction step = code[term];
        if (uses.at(term) > 1) return 0;
        if (is_guarded_term(code, step)) return UINT32_MAX;
        return step.is(op::multiply) ? step.depth : 0;
    };
    return code.rewrite(roots, [&](id old, id renewed, const replacements&) {
        const instruction sum = code[renewed];
        if (!sum.is(op::add) && !sum.is(op::subtract)) return renewed;
        const std::uint32_t left = merit(code[old].arguments[0]);
        const std::uint32_t right = merit(code[old].arguments[1]);
        if (left == 0 && right == 0) return renewed;

        const id term = sum.arguments[left > right ? 0 : 1];
        id rest = sum.arguments[left > right ? 1 : 0];
        const bool subtracted = sum.kind == op::subtract && left <= right;
        if (sum.kind == op::subtract && left > right) rest = code.make(op::negate, rest);
        const instruction guard = code[term];
        if (!is_guarded_term(code, guard)) return add_term(code, rest, term, subtracted);
        return code.make(op::select, guard.arguments[0],
                         add_term(code, rest, guard.arguments[1], subtracted), rest);
    });
}

}  // namespace neurosweep::codegen
