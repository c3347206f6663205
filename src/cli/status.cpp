#include <neurosweep/error.hpp>

#include "cli/command.hpp"

namespace neurosweep::cli {

action status_command(arguments& /*args*/) {
    return []() -> exit_code { throw machine_error("this build has no status command"); };
}

}  // namespace neurosweep::cli
