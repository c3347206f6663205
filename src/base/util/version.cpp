#include "base/util/install.hpp"
#include "commit.hpp"

namespace neurosweep::base {

std::string_view version() {
    return NEUROSWEEP_BUILT_VERSION;
}
std::string_view commit() {
    return NEUROSWEEP_BUILT_COMMIT;
}

}  // namespace neurosweep::base
