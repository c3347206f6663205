#include "simulation/measure/kinds.hpp"

namespace neurosweep::measure {

const std::vector<kind>& kinds() {
    static const std::vector<kind> table = {
        {"count", {"of", "threshold", "direction", "each"}, read_count},
        {"rate", {"of", "threshold", "direction", "each", "every"}, read_rate},
        {"frequency", {"of", "threshold", "direction", "each"}, read_frequency},
        {"spikes", {"of", "threshold", "direction"}, read_spikes},
        {"intervals", {"of", "threshold", "direction"}, read_intervals},
        {"crossing", {"of", "threshold", "direction", "after", "before", "nth"}, read_crossing},
        {"min", {"of"}, read_min},
        {"max", {"of"}, read_max},
        {"mean", {"of"}, read_mean},
        {"std", {"of"}, read_std},
        {"final", {"of"}, read_final},
        {"trace", {"of", "every"}, read_trace},
        {"coherence", {"of", "threshold", "direction", "bin"}, read_coherence},
        {"coincidence",
         {"of", "with", "threshold", "direction", "within", "each"},
         read_coincidence},
        {"spectrum", {"of", "segment", "max_frequency"}, read_spectrum},
        {"harmonics", {"of", "frequency", "orders"}, read_harmonics},
        {"episodes",
         {"of", "threshold", "min_gap", "min_length", "each", "inner", "prominence", "pause",
          "min_cycles"},
         read_episodes},
        {"equilibria", {"of", "range", "starts"}, read_equilibria},
        {"formula", {"formula", "cases"}, read_formula},
    };
    return table;
}

}  // namespace neurosweep::measure
