#pragma once

#include "run/console.hpp"
#include "run/ledger.hpp"
#include "run/protocol.hpp"

namespace neurosweep::run {

/// Rank 0's part in one experiment: has the pending tasks computed and stored, until none is left
/// or `stop` is due. When it returns or throws, the store is closed and the other ranks are waiting
/// for the next experiment.
void lead(post& mail, const job& work, ledger& books, bool master_writes, stop_watcher& stop,
          console& out);

}  // namespace neurosweep::run
