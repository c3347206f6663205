#pragma once

#include <cmath>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/util/json.hpp"
#include "simulation/simulate/subject.hpp"

namespace neurosweep::experiment {

/// In a slot: no value was given. An initial value that stays so is left to the model's formula.
inline constexpr double unset = std::numeric_limits<double>::quiet_NaN();

inline bool same_value(double a, double b) {
    return a == b || (std::isnan(a) && std::isnan(b));
}

/// Numbers all that can differ between two tasks: the model's parameters, then its initial values,
/// then the step and the trial. A task is a value for each of these slots.
class slot_table {
public:
    slot_table(const simulate::subject& subject, double default_dt);

    std::size_t size() const { return quantities_.size(); }
    std::size_t first_initial() const { return first_initial_; }
    std::size_t dt() const { return size() - 2; }
    std::size_t trial() const { return size() - 1; }
    bool is_initial(std::size_t slot) const { return slot >= first_initial_ && slot < dt(); }

    /// Named as in a grid: "tau_d", "initial.v", "solver.dt".
    const model::quantity& operator[](std::size_t slot) const { return quantities_[slot]; }
    const std::vector<double>& defaults() const { return defaults_; }

    /// Any slot but the trial, in any letter case.
    std::optional<std::size_t> find(std::string_view name) const;
    /// As find(), but complains at `place` with a suggestion. Looks only in [first, last).
    std::size_t require(const std::string& name, const base::json& place, std::size_t first = 0,
                        std::size_t last = std::numeric_limits<std::size_t>::max()) const;

    /// The position of the set that `name` names, among the model's.
    std::size_t require_set(const base::json& name) const;
    const model::named_set& set(std::size_t index) const { return model_->sets[index]; }
    /// Slots and their values.
    std::vector<std::pair<std::size_t, double>> values_of_set(std::size_t index) const;

private:
    const simulate::outline* model_;
    std::size_t first_initial_;
    std::vector<model::quantity> quantities_;
    std::vector<double> defaults_;
};

}  // namespace neurosweep::experiment
