#include <neurosweep/error.hpp>

#include "cli/command.hpp"

namespace neurosweep::cli {

action export_command(arguments& /*args*/) {
    return []() -> exit_code { throw machine_error("this build has no export command"); };
}

}  // namespace neurosweep::cli
