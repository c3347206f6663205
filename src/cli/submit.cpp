#include <neurosweep/error.hpp>

#include "cli/command.hpp"

namespace neurosweep::cli {

action submit_command(arguments& /*args*/) {
    return []() -> exit_code { throw machine_error("this build has no submit command"); };
}

}  // namespace neurosweep::cli
