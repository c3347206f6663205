#pragma once

#include <string>
#include <string_view>

#include "base/util/files.hpp"
#include "store/results/layout.hpp"
#include "sweep/run/stop.hpp"

namespace neurosweep::run {

/// What rank 0 says, on standard error.
class console {
public:
    /// A quiet console prints only warnings.
    explicit console(bool quiet);
    console(const console&) = delete;
    console& operator=(const console&) = delete;
    ~console() { end_progress(); }

    void say(std::string_view line);
    void warn(std::string_view line);

    /// Progress is a bar on a terminal. In a log it is a line now and then, ever less often.
    void begin_progress(std::string name, results::task_id finished, results::task_id total);
    /// May be called at any rate, with the tasks finished since begin_progress().
    void progress(results::task_id computed);
    void end_progress();

private:
    void put(std::string_view text) const;
    void print(std::string_view line);
    std::string progress_text(results::task_id computed) const;

    bool quiet_;
    int columns_ = 0;  ///< Of the terminal; 0 for a log.
    /// Open only if messages go straight to the launcher's terminal.
    base::descriptor terminal_;
    bool bar_shown_ = false;

    std::string name_;
    results::task_id finished_before_ = 0;
    results::task_id total_ = 0;
    stopwatch elapsed_;
    double next_seconds_ = 0;
    results::task_id last_computed_ = 0;
    double last_computed_seconds_ = 0;
};

}  // namespace neurosweep::run
