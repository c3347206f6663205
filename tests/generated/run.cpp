#include "generated/run.hpp"

#include <numeric>
#include <span>

#include <fmt/format.h>
#include <neurosweep/error.hpp>

#include "sweep/compute/compute.hpp"

namespace neurosweep::generated {
namespace {

void restore_units(const random_model& model, const variant& how, double piece_start,
                   field_values& fields) {
    const auto convert = [&](const std::string& name, double scale, double shift = 0) {
        if (!fields.contains(name)) return;
        for (double& value : fields[name]) value = value / scale + shift;
    };
    const double shift = piece_start - how.start / how.time_scale;
    for (const measure& m : model.measures) {
        if (m.kind == measure_kind::spikes) {
            convert(m.name, how.time_scale, shift);
        } else if (m.kind == measure_kind::episodes) {
            convert(m.name + "_start", how.time_scale, shift);
            convert(m.name + "_length", how.time_scale);
            convert(m.name + "_peak", how.value_scale);
        } else if (m.kind != measure_kind::count) {
            convert(m.name, how.value_scale);
        }
    }
}

field_values join(const random_model& model, std::span<const field_values> pieces) {
    field_values whole = pieces.front();
    for (std::size_t i = 1; i < pieces.size(); ++i) {
        for (const measure& m : model.measures) {
            if (!whole.contains(m.name)) continue;
            std::vector<double>& so_far = whole[m.name];
            const std::vector<double>& next = pieces[i].at(m.name);
            if (m.kind == measure_kind::final) so_far = next;
            if (m.kind == measure_kind::min) so_far = std::min(so_far, next);
            if (m.kind == measure_kind::max) so_far = std::max(so_far, next);
            if (m.kind == measure_kind::count) so_far[0] += next[0];
            if (m.kind == measure_kind::spikes)
                so_far.insert(so_far.end(), next.begin(), next.end());
            if (m.kind == measure_kind::mean) {
                so_far[0] += (next[0] - so_far[0]) / static_cast<double>(i + 1);
            }
        }
    }
    return whole;
}

}  // namespace

std::vector<field_values> run_files(const input_files& files) {
    std::unique_ptr<experiment::plan> plan;
    try {
        plan = experiment::restore(
            {.name = "x", .experiment = files.experiment, .sources = {{"model.ode", files.model}}});
    } catch (const input_error& error) {
        throw violation(fmt::format("refused: {}", error.what()), files);
    }
    std::vector<results::task_id> chains(plan->chains().count);
    std::iota(chains.begin(), chains.end(), results::task_id{0});
    std::vector<field_values> tasks(plan->layout().task_count());
    const auto keep = [&](const std::vector<results::record>& records) {
        for (const results::record& record : records) {
            if (record.failure) {
                throw violation(fmt::format("task {} failed at {}: {}", record.task,
                                            record.failure->time, record.failure->reason),
                                files);
            }
            for (std::size_t f = 0; f < record.values.size(); ++f) {
                tasks[record.task][plan->layout().fields[f].name] = record.values[f];
            }
        }
    };
    compute::run_chains(*plan, chains, keep, [] { return true; });
    return tasks;
}

run_result run(const random_model& model, const variant& how, const solver& with) {
    run_result result{{ode_text(model, how), experiment_text(model, how, with)}};
    std::vector<field_values> tasks = run_files(result.files);
    const auto pieces = static_cast<std::size_t>(how.pieces);
    const double piece_length = duration / how.pieces;
    for (std::size_t i = 0; i < tasks.size(); ++i) {
        restore_units(model, how, static_cast<double>(i % pieces) * piece_length, tasks[i]);
    }
    const auto skipped = static_cast<std::size_t>(model.transient / piece_length);
    for (std::size_t first = 0; first < tasks.size(); first += pieces) {
        result.fields = join(model, std::span(tasks).subspan(first + skipped, pieces - skipped));
        for (const auto& [count, counter] : model.counters) {
            const double spikes = result.fields.at(count)[0];
            const double resets =
                result.fields.at(counter + "_end")[0] - result.fields.at(counter + "_min")[0];
            if (spikes == resets) continue;
            throw violation(fmt::format("{} is {} at point {}, but the counter {} rose by {}",
                                        count, spikes, first / pieces, counter, resets),
                            result.files);
        }
    }
    return result;
}

}  // namespace neurosweep::generated
