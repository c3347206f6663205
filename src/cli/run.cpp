#include <neurosweep/error.hpp>

#include "cli/command.hpp"

namespace neurosweep::cli {

action run_command(arguments& /*args*/) {
    return []() -> exit_code { throw machine_error("this build has no run command"); };
}

}  // namespace neurosweep::cli
