#include "sweep/run/resume.hpp"

#include <fmt/format.h>
#include <sys/utsname.h>

#include <algorithm>
#include <array>
#include <ctime>
#include <fstream>

#include <neurosweep/error.hpp>

#include "base/util/install.hpp"
#include "base/util/text.hpp"
#include "model/loader/isa.hpp"
#include "sweep/experiment/corrections.hpp"

namespace neurosweep::run {
namespace {

std::string cpu_name() {
    std::ifstream facts("/proc/cpuinfo");
    for (std::string line; std::getline(facts, line);) {
        if (line.starts_with("model name")) {
            return std::string(base::trim(std::string_view(line).substr(line.find(':') + 1)));
        }
    }
    utsname system{};
    return ::uname(&system) == 0 ? system.machine : "unknown";
}

std::string time_now() {
    const std::time_t now = std::time(nullptr);
    std::tm parts{};
    std::array<char, 32> text{};
    std::strftime(text.data(), text.size(), "%Y-%m-%dT%H:%M:%SZ", ::gmtime_r(&now, &parts));
    return text.data();
}

/// Equal axes are not proof enough: cases can differ in a value that has no coordinate.
bool moves_nothing(const std::function<results::task_id(results::task_id)>& new_task,
                   const results::layout& shape) {
    results::task_id stride = shape.task_count();
    for (const results::axis& axis : shape.axes) {
        stride /= axis.size();
        for (results::task_id i = 0; i < axis.size(); ++i) {
            if (new_task(i * stride) != i * stride) return false;
        }
    }
    return true;
}

}  // namespace

resume_point::resume_point(const sweep& work, bool retry_failed) {
    const experiment::plan& plan = *work.plan;
    std::error_code ignored;
    if (std::filesystem::exists(work.store, ignored)) {
        stored = store::reader::open(work.store);
        tasks = stored->count_finished();
        outdated = stored->recipe() != plan.recipe() || stored->layout() != plan.layout();
    }
    if (stored && outdated) {
        try {
            new_task = experiment::match_tasks(*experiment::restore(stored->recipe()), plan);
        } catch (const input_error& refusal) {
            // A store without a single result has nothing to lose.
            if (tasks.done > 0) {
                throw input_error(fmt::format("{}: {}", work.store.string(), refusal.what()));
            }
            stored.reset();
            tasks = {};
        }
        if (!stored || (stored->layout().axes == plan.layout().axes &&
                        moves_nothing(new_task, plan.layout()))) {
            new_task = nullptr;
        }
    }
    if (retry_failed && tasks.failed > 0) {
        tasks.failed = 0;
        outdated = true;
    }
    tasks.total = plan.layout().task_count();
    tasks.pending = tasks.total - tasks.done - tasks.failed;
}

std::optional<std::string> resume_point::correction_warning(const sweep& work) const {
    const auto old = [](const results::provenance& by) { return by.version.starts_with("0.1."); };
    if (!stored || tasks.done == 0 || std::ranges::none_of(stored->provenance(), old)) return {};
    const std::vector<std::string> reasons = experiment::corrections(*work.plan);
    if (reasons.empty()) return {};
    return fmt::format(
        "{} holds results from neurosweep 0.1, which could be wrong for: {}. They are kept as they "
        "are; to compute them again, choose a new store with -o (see docs/upgrading.md)",
        work.store.string(), base::join(reasons, "; "));
}

results::provenance own_provenance(int ranks) {
    return {.version = std::string(base::version()),
            .commit = std::string(base::commit()),
            .cpu = cpu_name(),
            .isa = std::string(loader::name(loader::chosen_isa())),
            .ranks = ranks,
            .started = time_now()};
}

}  // namespace neurosweep::run
