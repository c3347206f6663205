#pragma once

#include <map>
#include <optional>
#include <unordered_map>
#include <vector>

#include "model/ode/declarations.hpp"
#include "model/ode/translator.hpp"

namespace neurosweep::model {

/// Gives the names of an .ode file their meaning. It lists the model's parameters and variables,
/// and adds delays, random sources and tables as formulas call for them.
class resolver : public translator {
public:
    resolver(const declarations& declared, system& model, warning_list& warnings);

    /// The value of a definition that is no function or table.
    expr value_of(const definition& named, place used_at);
    /// The position in the model's list of a variable, or of a parameter that an event assigns.
    std::optional<std::uint32_t> variable_index(const std::string& name) const;
    expr initial_value(std::uint32_t variable);
    /// Sets the history of each variable whose past is read. Call it after all else.
    void add_histories();
    event make_event(const event_declaration& declared);

    /// The parameters that fix the size of a sum or the reach of a shift, so cannot be swept.
    const std::map<std::uint32_t, place>& structural() const { return structural_; }

private:
    /// What a formula sees besides the definitions.
    struct scope {
        const std::vector<std::string>* argument_names = nullptr;
        std::vector<expr> arguments;
        random_source::renewal draws = random_source::renewal::per_step;
        /// The variables that an event has assigned so far.
        const std::map<std::uint32_t, expr>* assigned = nullptr;
        /// The fixed quantity being defined.
        const definition* fixed = nullptr;
    };

    /// A value computed on first use, which must not need itself.
    struct memo {
        std::optional<expr> value;
        bool busy = false;
    };

    struct start {
        /// The last statement on this variable, and the last of the form x(0)=.
        const initial_declaration* value = nullptr;
        const initial_declaration* history = nullptr;
        memo initial;
    };

    /// A table is a list of numbers in the model, a formula over time, or a list of draws.
    struct table_form {
        std::optional<std::uint32_t> index;
        std::vector<expr> entries;
        memo formula;
    };

    enum class kept { nothing, time, parameters };

    std::optional<expr> resolve(const term& use) override;
    [[noreturn]] void unknown(const term& use) override;
    long whole_number(expr value, place where) override;

    void list_quantities();
    expr translate_in(scope inner, const term& formula);
    static void enter(memo& slot, const std::string& name, place where);
    std::optional<expr> call(const term& use);
    expr apply_function(const definition& named, std::vector<expr> arguments);
    /// For a call on plain numbers that folded to 0/0 before its form could be recognised.
    std::optional<expr> limit_of(const definition& named, const std::vector<expr>& arguments,
                                 place where);
    expr draw(random_source::law distribution, random_source::renewal drawn);
    /// Replaces time and variables by their values at the start, but for what is `kept`.
    expr at_start(expr value, place where, kept keep);
    expr formula_at_start(const term& formula, kept keep);
    /// The value with the file's parameters, if nothing else enters it.
    std::optional<double> default_value(expr value, place where);
    expr delayed(const term& use, std::size_t lag_position);
    expr shifted(const term& use);
    expr look_up(const definition& named, expr argument, place where);
    const table_form& prepare_table(const definition& named, place where);
    /// The choice whose position is the whole part of `position`, or the nearest.
    expr pick(std::span<const expr> choices, expr position, std::size_t first = 0);

    const declarations& declared_;
    system& model_;
    warning_list& warnings_;
    scope scope_;
    std::unordered_map<const definition*, memo> values_;
    std::unordered_map<const definition*, table_form> tables_;
    std::unordered_map<std::string, std::uint32_t> variables_;
    std::size_t equation_count_ = 0;
    std::vector<start> starts_;
    /// XPPAUT's two stores, through which shift() moves.
    std::vector<const definition*> changing_;
    std::vector<const definition*> constant_;
    std::map<std::pair<std::uint32_t, expr>, std::uint32_t> delays_;
    std::map<std::uint32_t, place> structural_;
};

}  // namespace neurosweep::model
