#include <neurosweep/error.hpp>

#include "cli/command.hpp"

namespace neurosweep::cli {

action report_command(arguments& /*args*/) {
    return []() -> exit_code { throw machine_error("this build has no report command"); };
}

}  // namespace neurosweep::cli
