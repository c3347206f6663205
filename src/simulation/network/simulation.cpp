// Blocks of cells advance apart for an epoch, which is no longer than the least delay, and then
// exchange their spikes.

#include "simulation/network/simulation.hpp"

#include <algorithm>

#include <fmt/format.h>
#include <neurosweep/error.hpp>

#include "model/kernel/abi.hpp"
#include "simulation/network/carried.hpp"
#include "simulation/simulate/steps.hpp"

namespace neurosweep::network {
namespace {

/// In steps of a block, or in connections made: a millisecond or two of either.
constexpr std::int64_t work_between_questions = 4096;
constexpr std::size_t rows_per_delivery = 256;

class network_run {
public:
    network_run(const description& net, const simulate::batch& work, const simulate::point& at,
                const std::function<bool(double)>& proceed)
        : net_(net),
          work_(work),
          run_(work.settings),
          at_(at),
          proceed_(proceed),
          before_(at.carried ? unpack(*at.carried, net) : carried_state{}),
          places_(net, at),
          recorder_(net, places_, work, at),
          total_steps_(simulate::step_count(run_.duration, run_.dt)) {}

    std::optional<simulate::outcome> run(std::span<const simulate::loaded_model> models) {
        auto routes = wire();
        if (!routes || !start_cells(models)) return {};
        delivery spikes(std::move(*routes), net_.populations.size(), places_.block_count(),
                        carried_spikes());
        for (const auto& [population, cell] : before_.fired_at_end) {
            if (cell < places_.sizes[population])
                recorder_.note_spike(population, cell, run_.start);
        }
        before_.trains.resize(net_.populations.size() - models.size());
        for (std::size_t index = models.size(); index < net_.populations.size(); ++index) {
            inputs_.emplace_back(net_, index, places_.sizes[index], at_, run_,
                                 before_.trains[inputs_.size()]);
        }

        while (step_ < total_steps_) {
            const std::int64_t steps = std::min(spikes.epoch_steps(), total_steps_ - step_);
            const double end = run_.start + static_cast<double>(step_ + steps) * run_.dt;
            for (std::size_t i = 0; i < inputs_.size(); ++i) {
                inputs_[i].take_before(end, [&](std::uint32_t cell, double time) {
                    recorder_.note_spike(models.size() + i, cell, time);
                    spikes.send(models.size() + i, cell, inputs_[i].in_steps(cell, time));
                });
            }
            spikes.collect(steps);
            for (std::size_t population = 0; population < models.size(); ++population) {
                for (auto block = places_.first_block[population];
                     block < places_.first_block[population + 1]; ++block) {
                    blocks_[block]->advance(steps, spikes.arrivals(block));
                    if (auto failed = read_table(spikes, population, block)) {
                        return simulate::outcome{std::move(failed)};
                    }
                    if (!go_on(steps, steps)) return {};
                }
            }
            recorder_.pass_samples(rows_per_delivery);
            step_ += steps;
            if (!go_on(1)) return {};
        }
        simulate::outcome result = recorder_.finish(blocks_);
        if (work_.keep_end) result.end = take_snapshot(spikes, models.size());
        return result;
    }

private:
    /// `block_steps` is the part of `work` that counts as progress.
    bool go_on(std::int64_t work, std::int64_t block_steps = 0) {
        block_steps_ += static_cast<double>(block_steps);
        unasked_ += work;
        if (unasked_ < work_between_questions) return true;
        unasked_ = 0;
        const double all = static_cast<double>(total_steps_) * static_cast<double>(blocks_.size());
        return proceed_(block_steps_ > 0 ? block_steps_ / all : 0);
    }

    std::optional<std::vector<route>> wire() {
        std::vector<route> routes;
        for (const projection& plan : net_.projections) {
            wiring_builder maker(net_, routes.size(), places_.sizes, at_, run_.dt);
            route made{{},
                       plan.from,
                       net_.populations[plan.from].trains() != nullptr,
                       places_.first_block[plan.to],
                       plan.variables};
            auto& links = made.wiring.connections;
            // With room for chance, so that the largest array of all is not copied as it grows.
            links.reserve(static_cast<std::size_t>(1.01 * maker.expected_connections()) + 1000);
            for (std::uint32_t source = 0; source < places_.sizes[plan.from]; ++source) {
                const std::size_t known = links.size();
                maker.add_source(made.wiring);
                if (!go_on(static_cast<std::int64_t>(1 + links.size() - known))) return {};
            }
            routes.push_back(std::move(made));
        }
        return routes;
    }

    bool start_cells(std::span<const simulate::loaded_model> models) {
        before_.cells.resize(models.size());
        for (std::size_t population = 0; population < models.size(); ++population) {
            cell_maker maker(net_, population, at_);
            std::vector<std::uint32_t> receivers;
            for (const projection& plan : net_.projections) {
                if (plan.to != population) continue;
                receivers.insert(receivers.end(), plan.variables.begin(), plan.variables.end());
            }
            std::vector<simulate::point> lanes;
            for (std::uint32_t cell = 0; cell < places_.sizes[population]; ++cell) {
                simulate::point made = maker.make(cell);
                made.sinks = recorder_.sinks_of(blocks_.size(), lanes.size());
                if (cell < before_.cells[population].size()) {
                    made.carried = std::move(before_.cells[population][cell]);
                }
                lanes.push_back(std::move(made));
                if (lanes.size() < kernel::lanes && cell + 1 < places_.sizes[population]) continue;
                blocks_.push_back(models[population].start(
                    run_, recorder_.probes_of(blocks_.size()), lanes, work_.keep_end, receivers));
                lanes.clear();
                if (!go_on(kernel::lanes)) return false;
            }
        }
        return true;
    }

    /// The spikes left in flight by the point before, in this point's steps.
    std::vector<spike_in_flight> carried_spikes() {
        const double scale = before_.dt / run_.dt;
        for (auto& [fired, projection, remaining] : before_.in_flight) {
            const std::uint32_t targets = places_.sizes[net_.projections[projection].to];
            std::erase_if(remaining,
                          [&](const connection& link) { return link.target >= targets; });
            fired *= scale;
            for (connection& link : remaining) {
                link.delay_steps = static_cast<float>(link.delay_steps * scale);
                if (fired + link.delay_steps <= longest_delay_steps) continue;
                net_.projections[projection].place.fail(fmt::format(
                    "a spike from the point before is delayed by more than the limit of {} steps "
                    "of {}; raise solver.dt",
                    longest_delay_steps, run_.dt));
            }
        }
        return std::move(before_.in_flight);
    }

    /// Sends the spikes of a block's last epoch. If one cell fails, the network fails.
    std::optional<simulate::failure> read_table(delivery& spikes, std::size_t population,
                                                std::size_t block) {
        auto cell =
            static_cast<std::uint32_t>((block - places_.first_block[population]) * kernel::lanes);
        for (simulate::outcome& lane : blocks_[block]->outcomes()) {
            if (lane.failure) {
                return simulate::failure{
                    fmt::format("{}: {}", net_.populations[population].name, lane.failure->reason),
                    lane.failure->time};
            }
            for (const double time : lane.crossings[0]) {
                recorder_.note_spike(population, cell, time);
                spikes.send(population, cell, (time - run_.start) / run_.dt);
            }
            lane.crossings[0].clear();
            ++cell;
        }
        return {};
    }

    std::shared_ptr<const simulate::snapshot> take_snapshot(const delivery& spikes,
                                                            std::size_t cell_populations) {
        carried_state end{.dt = run_.dt,
                          .in_flight = spikes.in_flight(simulate::steps_in(run_.duration, run_.dt)),
                          .fired_at_end = recorder_.fired_at_end()};
        for (const input_trains& input : inputs_) end.trains.push_back(input.states());
        for (std::size_t population = 0; population < cell_populations; ++population) {
            auto& cells = end.cells.emplace_back();
            for (auto block = places_.first_block[population];
                 block < places_.first_block[population + 1]; ++block) {
                for (const auto& lane : blocks_[block]->outcomes()) cells.push_back(lane.end);
            }
        }
        return std::make_shared<simulate::snapshot>(pack(std::move(end)));
    }

    const description& net_;
    const simulate::batch& work_;
    const simulate::settings& run_;
    const simulate::point& at_;
    const std::function<bool(double)>& proceed_;
    /// Empty unless the point is carried.
    carried_state before_;
    placement places_;
    recorder recorder_;
    std::vector<std::unique_ptr<simulate::integrator>> blocks_;
    std::vector<input_trains> inputs_;
    std::int64_t total_steps_;
    std::int64_t step_ = 0;
    std::int64_t unasked_ = 0;
    double block_steps_ = 0;
};

}  // namespace

void check_point(const description& net, const simulate::settings& run, const simulate::point& at) {
    if (simulate::is_adaptive(run.method)) {
        throw input_error(
            fmt::format("the cells of the network {} must step together; set solver.method to {}",
                        net.outline.name, model::list_fixed_step_methods()));
    }
    const placement places(net, at);
    for (std::size_t index = 0; index < net.populations.size(); ++index) {
        if (places.sizes[index] == 0) continue;
        if (const cell_kind* kind = net.populations[index].cells()) {
            kind->model->check(run, cell_maker(net, index, at).make(0));
        } else {
            const input_trains first(net, index, 1, at, run);
        }
    }
    double connections = 0;
    for (std::size_t index = 0; index < net.projections.size(); ++index) {
        const projection& plan = net.projections[index];
        wiring_builder maker(net, index, places.sizes, at, run.dt);
        connections += maker.expected_connections();
        if (connections > most_connections) {
            plan.place.fail(fmt::format(
                "this makes about {:.3g} connections in all, and the limit is {:.3g}; use fewer "
                "cells or a lower probability",
                connections, most_connections));
        }
        wiring first;
        if (places.sizes[plan.from] > 0) maker.add_source(first);
    }
}

std::optional<simulate::outcome> simulate_point(const description& net,
                                                std::span<const simulate::loaded_model> models,
                                                const simulate::batch& work,
                                                const simulate::point& at,
                                                const std::function<bool(double)>& proceed) {
    return network_run(net, work, at, proceed).run(models);
}

}  // namespace neurosweep::network
