#include <neurosweep/error.hpp>

#include "cli/command.hpp"

namespace neurosweep::cli {

action models_command(arguments& /*args*/) {
    return []() -> exit_code { throw machine_error("this build has no models command"); };
}

}  // namespace neurosweep::cli
