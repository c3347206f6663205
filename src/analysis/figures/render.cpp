#include "analysis/figures/render.hpp"

#include <fmt/format.h>

#include <neurosweep/error.hpp>

#include "analysis/figures/script.hpp"
#include "base/util/files.hpp"
#include "base/util/process.hpp"
#include "base/util/text.hpp"

#include <fcntl.h>

#include <cstdlib>

namespace neurosweep::figures {
namespace {

constexpr std::string_view how_to_install =
    "gnuplot, with its cairo terminals (Debian and Ubuntu: apt install gnuplot-nox; "
    "Fedora and Rocky: dnf install gnuplot; on a cluster try: module load gnuplot)";

/// Gnuplot works here, so that no path of a user's appears in a script.
class scratch_folder {
public:
    scratch_folder() {
        const char* chosen = std::getenv("TMPDIR");
        std::string name = fmt::format("{}/neurosweep-XXXXXX", chosen && *chosen ? chosen : "/tmp");
        if (!mkdtemp(name.data())) throw machine_error(base::cannot("create", name));
        path_ = name;
    }
    scratch_folder(const scratch_folder&) = delete;
    scratch_folder& operator=(const scratch_folder&) = delete;
    ~scratch_folder() {
        std::error_code ignored;
        std::filesystem::remove_all(path_, ignored);
    }

    const std::filesystem::path& path() const { return path_; }

    void write(const std::string& name, std::string_view bytes) const {
        const base::descriptor file(
            open((path_ / name).c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600));
        if (!file || !file.write_all(bytes))
            throw machine_error(base::cannot("write", path_ / name));
    }

private:
    std::filesystem::path path_;
};

/// The gnuplot of the conda environment that built the program need not be on PATH.
std::filesystem::path find_gnuplot() {
    if (const char* named = std::getenv("NEUROSWEEP_GNUPLOT"); named && *named) {
        if (const auto found = base::find_program(named)) return *found;
        throw machine_error(
            fmt::format("NEUROSWEEP_GNUPLOT is \"{}\", which is no program. Figures need {}", named,
                        how_to_install));
    }
    for (const char* name : {NEUROSWEEP_BUILT_GNUPLOT, "gnuplot"}) {
        if (const auto found = base::find_program(name)) return *found;
    }
    throw machine_error(fmt::format("figures need {}", how_to_install));
}

}  // namespace

images render(const drawing& figure) {
    const std::filesystem::path gnuplot = find_gnuplot();
    const page laid_out = lay_out(figure);
    const gnuplot_files files = write_files(laid_out);
    const scratch_folder folder;
    for (const auto& [name, bytes] : files) folder.write(name, bytes);
    // -d leaves out the user's own start-up file, whose settings would change the figure.
    const auto run = base::run_process({gnuplot, "-d", files[0].first}, {}, folder.path());
    if (run.exit_code != 0) {
        throw machine_error(fmt::format("gnuplot failed: {}\nFigures need {}",
                                        base::shorten(base::trim(run.errors), 600),
                                        how_to_install));
    }
    return {base::read_bytes(folder.path() / "figure.png"),
            base::read_bytes(folder.path() / "figure.pdf"), laid_out.width, laid_out.height};
}

}  // namespace neurosweep::figures
