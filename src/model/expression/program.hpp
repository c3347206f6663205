#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <tuple>
#include <vector>

#include "model/expression/functions.hpp"

namespace neurosweep::expressions {

/// The position of an instruction in its program, which stands for its value.
using slot = std::uint32_t;

struct instruction {
    enum class form : std::uint8_t { number, input, call };

    form kind = form::number;
    const function* callee = nullptr;
    /// Of a call; those beyond its arity repeat the first. An input has its position here.
    std::array<slot, 3> arguments{};
    double number = 0;
};

/// Instructions that each come after their arguments. The last gives the result.
using program = std::vector<instruction>;

/// Collects instructions. Equal ones become one, and calls on numbers are computed at once.
class program_builder {
public:
    slot number(double value);
    slot input(std::size_t position);
    slot call(const function& callee, slot a, slot b = 0, slot c = 0);

    const instruction& operator[](slot at) const { return made_[at]; }
    std::size_t size() const { return made_.size(); }

    /// The instructions that `result` needs.
    program finish(slot result) const;

private:
    slot add(const instruction& wanted);

    program made_;
    std::map<std::tuple<instruction::form, std::string_view, std::array<slot, 3>, std::uint64_t>,
             slot>
        known_;
};

/// The program with every multiple of x/(exp(x)-1) written as models write it, so that it has its
/// limit at 0 and loses no digits near there.
program with_limits(const program& plain);

}  // namespace neurosweep::expressions
