#pragma once

#include <stdexcept>

#define NEUROSWEEP_API __attribute__((visibility("default")))

namespace neurosweep {

/// A mistake in what the user gave. The message names the place, the value and the remedy.
struct NEUROSWEEP_API input_error : std::runtime_error {
    using std::runtime_error::runtime_error;
};

/// A fault of the machine: a full disk, a missing compiler, a dead rank.
struct NEUROSWEEP_API machine_error : std::runtime_error {
    using std::runtime_error::runtime_error;
};

}  // namespace neurosweep
