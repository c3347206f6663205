#pragma once

#include <mpi.h>

#include "base/comm/world.hpp"

namespace neurosweep::comm {

/// For libraries that are themselves built on MPI.
struct native {
    /// The world must have more than one rank.
    static MPI_Comm communicator(const world& ranks);
};

}  // namespace neurosweep::comm
