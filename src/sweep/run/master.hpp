#pragma once

#include "sweep/run/console.hpp"
#include "sweep/run/protocol.hpp"
#include "sweep/run/store_keeper.hpp"

namespace neurosweep::run {

/// Rank 0's part in one experiment: has the pending tasks computed and stored, until none is left
/// or `stop` is due. When it returns or throws, the store is closed and the other ranks are waiting
/// for the next experiment.
void lead(post& mail, const sweep& work, store_keeper& keeper, write_mode writers,
          stop_watcher& stop, console& out);

}  // namespace neurosweep::run
