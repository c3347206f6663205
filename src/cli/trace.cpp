#include <neurosweep/error.hpp>

#include "cli/command.hpp"

namespace neurosweep::cli {

action trace_command(arguments& /*args*/) {
    return []() -> exit_code { throw machine_error("this build has no trace command"); };
}

}  // namespace neurosweep::cli
