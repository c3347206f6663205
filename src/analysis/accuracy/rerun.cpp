#include "analysis/accuracy/rerun.hpp"

#include <algorithm>
#include <cmath>
#include <ctime>
#include <numeric>
#include <utility>

#include "base/util/format.hpp"
#include "base/util/hash.hpp"
#include "sweep/compute/block.hpp"
#include "sweep/compute/compute.hpp"

namespace neurosweep::accuracy {
namespace {

using results::task_id;

constexpr std::size_t most_compared_values = 100'001;

/// A chain of the experiment, and how it is altered.
using chain_copy = std::pair<task_id, alteration>;

/// A plan whose chains are copies of some of another's, so that they run as a sweep's would. Its
/// layout has the right fields, but the other plan's axes.
class copied_plan final : public experiment::plan {
public:
    copied_plan(const plan& original, const measure::measure_set& measures,
                const perturber& perturb, const setting& chosen, std::span<const chain_copy> copies,
                task_id length)
        : original_(original),
          measures_(measures),
          perturb_(perturb),
          chosen_(chosen),
          copies_(copies),
          length_(length) {}

    const results::recipe& recipe() const override { return original_.recipe(); }
    const results::layout& layout() const override { return original_.layout(); }
    const simulate::subject& subject() const override { return original_.subject(); }
    const measure::measure_set& measures() const override { return measures_; }
    experiment::chains chains() const override { return {copies_.size(), length_, 1}; }
    bool from_equilibrium() const override { return original_.from_equilibrium(); }
    std::string description() const override { return {}; }
    std::optional<base::json> figures() const override { return {}; }
    std::optional<base::json> claims() const override { return {}; }
    std::vector<std::string> warnings() const override { return {}; }

    simulate::settings settings(task_id task) const override {
        simulate::settings run = chosen_.apply(original_.settings(original_task(task)));
        // Spikes arrive at the ends of steps, which would round away a small change to the state.
        const alteration& altered = copies_[task / length_].second;
        if (subject().equations() == nullptr) {
            run.dt *= 1 - altered.perturbation * std::fmod(0.618034 * (altered.number + 1), 1.0);
        }
        return run;
    }

    simulate::point point(task_id task) const override {
        const auto& [chain, altered] = copies_[task / length_];
        simulate::point at = original_.point(original_task(task));
        // The chain enters so that copies are independent under common_noise too.
        const std::uint64_t pattern =
            base::hasher().add_integer(chain).add_integer(altered.number).value();
        perturb_.apply(at, altered.perturbation, pattern);
        if (altered.other_seed) {
            at.random_key ^= pattern;
            if (at.first_key) *at.first_key ^= pattern;
        }
        return at;
    }

private:
    task_id original_task(task_id task) const {
        return original_.chains().task(copies_[task / length_].first, task % length_);
    }

    const plan& original_;
    const measure::measure_set& measures_;
    const perturber& perturb_;
    const setting& chosen_;
    std::span<const chain_copy> copies_;
    task_id length_;
};

observation observe(results::record record, const results::layout& layout, std::size_t signals) {
    observation seen{.failure = std::move(record.failure), .path = {.signals = signals}};
    if (seen.failure) return seen;
    seen.path.values = std::move(record.values.back());
    for (std::size_t i = 0; i < layout.fields.size(); ++i) {
        seen.values.push_back(thinned(layout.fields[i], std::move(record.values[i])));
    }
    return seen;
}

double count_blocks(const experiment::plan& plan, std::span<const task_id> chains) {
    double blocks = 0;
    compute::for_each_block(plan, chains, [&](std::span<const task_id>) {
        blocks += 1;
        return true;
    });
    return blocks;
}

}  // namespace

std::size_t thinning(const results::field& field) {
    return (field.width() + most_compared_values - 1) / most_compared_values;
}

std::vector<double> thinned(const results::field& field, std::vector<double> values) {
    const std::size_t every = thinning(field);
    if (every == 1) return values;
    std::vector<double> kept;
    for (std::size_t i = 0; i < values.size(); i += every) kept.push_back(values[i]);
    return kept;
}

rerunner::rerunner(const experiment::plan& plan, progress tell)
    : plan_(plan),
      tell_(std::move(tell)),
      signals_(plan),
      measures_(with_trajectory(plan.measures(), signals_.names)),
      perturber_(plan.subject()) {}

std::vector<observation> rerunner::run(const setting& chosen, std::span<const task_copy> copies) {
    std::vector<observation> seen(copies.size());
    if (copies.empty()) return seen;
    const experiment::chains order = plan_.chains();
    const auto link_of = [&](task_id task) { return task / order.stride % order.length; };
    task_id length = 1;
    for (const task_copy& copy : copies) length = std::max(length, link_of(copy.task) + 1);

    std::vector<chain_copy> chains;
    std::map<chain_copy, task_id> numbers;
    std::map<task_id, std::size_t> wanted;
    for (std::size_t i = 0; i < copies.size(); ++i) {
        const chain_copy chain{order.chain_of(copies[i].task), copies[i].altered};
        const auto [known, is_new] = numbers.try_emplace(chain, chains.size());
        if (is_new) chains.push_back(chain);
        wanted[known->second * length + link_of(copies[i].task)] = i;
    }
    const copied_plan copied(plan_, *measures_, perturber_, chosen, chains, length);
    std::vector<task_id> all(chains.size());
    std::iota(all.begin(), all.end(), task_id{0});
    if (tell_)
        tell_(base::count_text(all.size() * length, "run") + " of " + setting_text(plan_, chosen));

    compute::compile(copied, false);
    const auto collect = [&](std::vector<results::record> records) {
        for (results::record& record : records) {
            const auto place = wanted.find(record.task);
            if (place == wanted.end()) continue;
            seen[place->second] = observe(std::move(record), plan_.layout(), signals_.names.size());
        }
    };
    const std::clock_t began = std::clock();
    compute::run_chains(copied, all, collect, [] { return true; });
    const double seconds = static_cast<double>(std::clock() - began) / CLOCKS_PER_SEC;
    seconds_ += seconds;
    if (chosen == setting{} && sweep_seconds_ == 0) {
        const double blocks = count_blocks(copied, all);
        const double all_blocks = std::ceil(static_cast<double>(order.count) /
                                            static_cast<double>(compute::block_capacity(plan_)));
        sweep_seconds_ = seconds * std::max(1.0, all_blocks / blocks);
    }
    return seen;
}

std::vector<const observation*> rerunner::keep(const setting& chosen,
                                               std::span<const task_id> tasks) {
    std::map<task_id, observation>& kept = kept_[chosen];
    std::vector<task_copy> missing;
    for (const task_id task : tasks) {
        if (!kept.contains(task)) missing.push_back({task});
    }
    std::vector<observation> seen = run(chosen, missing);
    for (std::size_t i = 0; i < seen.size(); ++i) kept[missing[i].task] = std::move(seen[i]);
    std::vector<const observation*> all;
    all.reserve(tasks.size());
    for (const task_id task : tasks) all.push_back(&kept.at(task));
    return all;
}

}  // namespace neurosweep::accuracy
