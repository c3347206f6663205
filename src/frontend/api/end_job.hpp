#pragma once

#include <csignal>
#include <cstdio>

#include "base/comm/world.hpp"
#include "sweep/run/run.hpp"

namespace neurosweep {

/// Ends every rank. Nothing else in neurosweep ends a process, and this is never called for one
/// that runs alone.
inline void end_job(const run::deadlock& cause) {
    constexpr int fault_code = 1;
    constexpr int stopped_code = 75;
    std::fprintf(stderr, "error: %s\n", cause.message.c_str());
    // The launcher then ends the others.
    if (cause.inside_mpi) std::raise(SIGKILL);
    comm::world::join().abort(cause.stopped ? stopped_code : fault_code);
}

}  // namespace neurosweep
