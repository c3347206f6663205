#include "model/codegen/rewrites.hpp"

namespace neurosweep::codegen {

std::vector<id> lower_to_exponentials(program& code, std::span<const id> roots) {
    return code.rewrite(roots, [&](id, id renewed, const replacements&) {
        const instruction step = code[renewed];
        if (step.is(op::power)) {
            return code.make(extra::pow_by_log, step.arguments[0], step.arguments[1]);
        }
        if (!step.is(op::add) && !step.is(op::subtract)) return renewed;
        // The forms c + c tanh(x) and c - c tanh(x), with their terms in either order.
        for (const std::size_t side : {0U, 1U}) {
            const instruction level = code[step.arguments[side]];
            instruction term = code[step.arguments[1 - side]];
            if (level.kind != op::number) continue;
            if (level.value != 1) {
                if (!term.is(op::multiply) || term.arguments[0] != step.arguments[side]) continue;
                term = code[term.arguments[1]];
            }
            if (!term.is(op::tanh)) continue;
            const bool rising = step.kind == op::add;
            const id exponent =
                code.make(op::multiply, code.number(rising ? -2 : 2), term.arguments[0]);
            const id grown =
                code.add({.kind = op::exp, .arguments = {exponent}, .index = saturating});
            const double height = (rising || side == 0 ? 2 : -2) * level.value;
            return code.make(op::divide, code.number(height),
                             code.make(op::add, code.number(1), grown));
        }
        return renewed;
    });
}

std::vector<id> find_tame_divisions(program& code, std::span<const id> roots) {
    // share_exponentials() has given the same index to its members.
    const auto is_tame_exponential = [&](id i) {
        const instruction step = code[i];
        return step.index == saturating && (step.is(op::exp) || step.is(op::multiply));
    };
    const auto is_tame_divisor = [&](const instruction& sum) {
        const auto fits = [&](id level, id grown) {
            return code.is_number(level, 1) && is_tame_exponential(grown);
        };
        const auto [a, b, unused] = sum.arguments;
        return sum.is(op::add) && (fits(a, b) || fits(b, a));
    };
    return code.rewrite(roots, [&](id old, id renewed, const replacements&) {
        const instruction step = code[renewed];
        if (step.is(op::exp) && step.index == saturating) {
            // Past this, the logistic is nearer to its limit than the rounding of 1 + tanh(x).
            const id above =
                code.make(op::max, code.number(-tame_exponent_single), step.arguments[0]);
            return code.make(extra::exp_in_range,
                             code.make(op::min, code.number(tame_exponent_single), above));
        }
        if (step.is(op::divide) && is_tame_divisor(code[code[old].arguments[1]])) {
            return code.make(op::multiply, step.arguments[0],
                             code.make(extra::tame_reciprocal, step.arguments[1]));
        }
        return renewed;
    });
}

}  // namespace neurosweep::codegen
