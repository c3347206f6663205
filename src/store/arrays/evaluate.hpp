#pragma once

#include <memory>
#include <optional>
#include <string>
#include <variant>

#include "model/expression/term.hpp"
#include "store/arrays/catalog.hpp"

namespace neurosweep::query {

using expressions::term;

/// A name from `let` or `table`. Each links to the ones before it, which are all that it may use.
struct definition {
    std::string name;
    std::variant<term, array> value;
    std::shared_ptr<const definition> earlier;
};

/// What an expression sees.
struct scope {
    const selection* part = nullptr;
    const definition* names = nullptr;
    /// A condition on the points that reductions see.
    const definition* where = nullptr;
    /// The value of `i'`.
    std::optional<double> index;
};

/// Throws input_error, or unavailable.
array evaluate(const term& expression, const catalog& data, const scope& in, tally& met,
               gap_rule rule = gap_rule::pass_over);

}  // namespace neurosweep::query
