#pragma once

namespace neurosweep::generated {

/// While one of these exists, models are compiled as they are in the program. Otherwise this test
/// program interprets them, since a compilation takes as long as checking fifty models.
class real_compiler {
public:
    real_compiler();
    real_compiler(const real_compiler&) = delete;
    real_compiler& operator=(const real_compiler&) = delete;
    ~real_compiler();
};

}  // namespace neurosweep::generated
