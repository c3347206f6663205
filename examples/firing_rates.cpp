// Runs a sweep and prints a neuron's firing rate at each input current.
//
//     firing_rates firing_rates.json firing_rates.h5

#include <cstdio>

#include <neurosweep/sweep.hpp>

int main(int argc, char** argv) {
    if (argc != 3) {
        std::fprintf(stderr, "usage: firing_rates EXPERIMENT STORE\n");
        return 2;
    }
    try {
        const neurosweep::sweep_results results = neurosweep::run_sweep(argv[1], argv[2]);
        const neurosweep::grid_axis current = results.axes().at(0);
        const std::vector<double> rates = results.read("rate");
        for (std::size_t i = 0; i < current.values.size(); ++i) {
            std::printf("%s = %g: %.1f Hz\n", current.name.c_str(), current.values[i], rates[i]);
        }
    } catch (const std::exception& error) {
        std::fprintf(stderr, "error: %s\n", error.what());
        return 1;
    }
}
