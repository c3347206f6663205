#pragma once

#include <memory>
#include <string>
#include <vector>

#include "support/temporary_folder.hpp"
#include "sweep/experiment/plan.hpp"

namespace neurosweep::testing {

/// Loads an experiment with these members, beside a file "cell.ode" that is its model.
inline std::unique_ptr<experiment::plan> load_experiment(
    std::string_view model, const std::string& members,
    const std::vector<std::string>& overrides = {}) {
    const temporary_folder folder;
    folder.write("cell.ode", model);
    return experiment::load(folder.write("x.json", R"({"model": "cell.ode", )" + members + "}"),
                            overrides);
}

/// The same for a network, whose populations can name "cell.ode".
inline std::unique_ptr<experiment::plan> load_network_experiment(
    std::string_view cell, std::string_view network, const std::string& members,
    const std::vector<std::string>& overrides = {}) {
    const temporary_folder folder;
    folder.write("cell.ode", cell);
    folder.write("net.json", network);
    return experiment::load(folder.write("x.json", R"({"model": "net.json", )" + members + "}"),
                            overrides);
}

}  // namespace neurosweep::testing
