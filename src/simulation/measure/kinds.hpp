#pragma once

#include <string>
#include <vector>

#include "simulation/measure/entry.hpp"

namespace neurosweep::measure {

struct kind {
    std::string name;
    /// Beside those that every measure has.
    std::vector<std::string> keys;
    /// Throws input_error.
    definition (*read)(entry&);
};

/// Every kind of measure. A new kind needs a reader, a row in this table and a place in the docs.
const std::vector<kind>& kinds();

definition read_min(entry& in);
definition read_max(entry& in);
definition read_mean(entry& in);
definition read_std(entry& in);
definition read_final(entry& in);
definition read_trace(entry& in);

definition read_count(entry& in);
definition read_rate(entry& in);
definition read_frequency(entry& in);
definition read_spikes(entry& in);
definition read_intervals(entry& in);
definition read_crossing(entry& in);

definition read_coherence(entry& in);
definition read_coincidence(entry& in);

definition read_spectrum(entry& in);
definition read_harmonics(entry& in);
definition read_episodes(entry& in);
definition read_equilibria(entry& in);
definition read_formula(entry& in);

}  // namespace neurosweep::measure
