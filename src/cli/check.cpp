#include <neurosweep/error.hpp>

#include "cli/command.hpp"

namespace neurosweep::cli {

action check_command(arguments& /*args*/) {
    return []() -> exit_code { throw machine_error("this build has no check command"); };
}

}  // namespace neurosweep::cli
