#include "sweep/run/console.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <utility>

#include "base/comm/launch.hpp"
#include "base/util/files.hpp"
#include "base/util/format.hpp"

namespace neurosweep::run {
namespace {

constexpr double bar_period_seconds = 0.2;
constexpr double first_line_seconds = 10;
constexpr double longest_line_period_seconds = 900;
constexpr std::size_t widest_bar = 30;

int columns_of(int descriptor) {
    if (::isatty(descriptor) == 0) return 0;
    winsize size{};
    return ::ioctl(descriptor, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

/// A rank's parent, or with MPICH the parent of the proxy that stands between them.
pid_t launcher_process() {
    std::ifstream facts(fmt::format("/proc/{}/stat", ::getppid()));
    std::string number, name, state;
    pid_t grandparent = 0;
    facts >> number >> name >> state >> grandparent;
    return name == "(hydra_pmi_proxy)" ? grandparent : ::getppid();
}

/// The launcher's terminal, if standard error is a pipe that the launcher copies to one. Open MPI 5
/// passes on only whole lines, so a bar must be drawn there directly.
base::descriptor launcher_terminal() {
    struct stat own {};
    if (!comm::launched() || ::fstat(STDERR_FILENO, &own) != 0 || !S_ISFIFO(own.st_mode)) {
        return base::descriptor();
    }
    std::error_code ignored;
    const std::string target =
        std::filesystem::read_symlink(fmt::format("/proc/{}/fd/2", launcher_process()), ignored);
    if (!target.starts_with("/dev/pts/") && !target.starts_with("/dev/tty"))
        return base::descriptor();
    return base::descriptor(::open(target.c_str(), O_WRONLY | O_NOCTTY | O_CLOEXEC));
}

}  // namespace

console::console(bool quiet) : quiet_(quiet) {
    const char* kind = std::getenv("TERM");
    if (quiet || (kind != nullptr && std::string_view(kind) == "dumb")) return;
    terminal_ = launcher_terminal();
    columns_ = columns_of(terminal_ ? terminal_.get() : STDERR_FILENO);
}

/// One write, so that a launcher passes it on whole. A run does not fail for want of its log.
void console::put(std::string_view text) const {
    if (!terminal_ || !terminal_.write_all(text)) std::fwrite(text.data(), 1, text.size(), stderr);
}

void console::say(std::string_view line) {
    if (!quiet_) print(line);
}

void console::warn(std::string_view line) {
    print(fmt::format("warning: {}", line));
}

void console::print(std::string_view line) {
    end_progress();
    put(fmt::format("{}\n", line));
}

void console::begin_progress(std::string name, results::task_id finished, results::task_id total) {
    name_ = std::move(name);
    finished_before_ = finished;
    total_ = total;
    last_computed_ = 0;
    elapsed_.restart();
    next_seconds_ = columns_ > 0 ? bar_period_seconds : first_line_seconds;
}

void console::progress(results::task_id computed) {
    const double now = elapsed_.seconds();
    if (std::exchange(last_computed_, computed) != computed) last_computed_seconds_ = now;
    if (quiet_ || now < next_seconds_) return;
    std::string line = progress_text(computed);
    if (columns_ == 0) {
        next_seconds_ = now + std::min(now, longest_line_period_seconds);
        return print(fmt::format("{}: {}", name_, line));
    }
    next_seconds_ = now + bar_period_seconds;
    // The bar's width must not follow the text's, or it would jitter.
    const auto width = static_cast<std::size_t>(columns_ - 1);
    const std::size_t cells = std::min(widest_bar, width / 4);
    const std::size_t filled = cells * (finished_before_ + computed) / total_;
    line =
        fmt::format("[{}{}] {}", std::string(filled, '#'), std::string(cells - filled, '.'), line);
    put(fmt::format("\r{}\033[K", line.substr(0, width)));
    bar_shown_ = true;
}

void console::end_progress() {
    if (std::exchange(bar_shown_, false)) put("\r\033[K");
}

std::string console::progress_text(results::task_id computed) const {
    const results::task_id finished = finished_before_ + computed;
    std::string text = fmt::format("{}%, {} of {}", 100 * finished / total_,
                                   base::count_text(finished), base::count_text(total_, "task"));
    if (computed == 0) return text;
    // The rate is that up to the last batch, so that the estimate falls between long batches.
    const double whole_seconds = last_computed_seconds_ / static_cast<double>(computed) *
                                 static_cast<double>(total_ - finished_before_);
    const double left_seconds = std::max(whole_seconds - elapsed_.seconds(), 1.0);
    return fmt::format("{}, about {} left", text, base::duration_text(std::round(left_seconds)));
}

}  // namespace neurosweep::run
