#include <neurosweep/error.hpp>

#include "cli/command.hpp"

namespace neurosweep::cli {

action verify_command(arguments& /*args*/) {
    return []() -> exit_code { throw machine_error("this build has no verify command"); };
}

}  // namespace neurosweep::cli
