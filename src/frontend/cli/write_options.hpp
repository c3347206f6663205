#pragma once

#include <neurosweep/error.hpp>

#include "frontend/cli/command.hpp"
#include "sweep/run/run.hpp"

namespace neurosweep::cli {

/// The flags of `run` and `submit` that choose which ranks write the store.
struct write_options {
    bool master = false;
    bool parallel = false;

    void add_to(arguments& args) {
        args.add("--master-writes", master, "Let rank 0 alone write the store");
        args.add("--parallel-writes", parallel,
                 "Let every rank write, also on a network file system other than Lustre or GPFS");
    }

    run::write_mode mode() const {
        if (master && parallel) {
            throw input_error(
                "--master-writes and --parallel-writes contradict each other; give one, or "
                "neither to let neurosweep choose");
        }
        if (master) return run::write_mode::master;
        return parallel ? run::write_mode::parallel : run::write_mode::automatic;
    }
};

}  // namespace neurosweep::cli
