// Blocks of cells advance apart for an epoch, which is no longer than the least delay, and then
// exchange their spikes.

#include "simulation/network/simulation.hpp"

#include <algorithm>

#include <fmt/format.h>
#include <neurosweep/error.hpp>

#include "model/kernel/abi.hpp"
#include "simulation/network/delivery.hpp"
#include "simulation/network/observer.hpp"
#include "simulation/network/trains.hpp"

namespace neurosweep::network {
namespace {

/// In steps of a block, or in connections made: a millisecond or two of either.
constexpr std::int64_t work_between_questions = 4096;
constexpr std::size_t rows_per_delivery = 256;

/// The end of a network's run. Only networks make the snapshots that networks are given.
struct network_snapshot : simulate::snapshot {
    /// By population and cell.
    std::vector<std::vector<std::shared_ptr<const simulate::snapshot>>> cells;
    std::vector<flight> spikes;
    double dt = 0;
};

class simulation {
public:
    simulation(const description& net, const simulate::batch& work, const simulate::point& at,
               const std::function<bool(double)>& proceed)
        : net_(net),
          work_(work),
          run_(work.settings),
          at_(at),
          proceed_(proceed),
          before_(static_cast<const network_snapshot*>(at.carried.get())),
          places_(net, at),
          observer_(net, places_, work, at),
          total_steps_(simulate::step_count(run_.duration, run_.dt)) {}

    std::optional<simulate::outcome> run(std::span<const simulate::loaded_model> models) {
        auto routes = wire();
        if (!routes || !start_cells(models)) return {};
        delivery post(std::move(*routes), net_.populations.size(), places_.block_count());
        if (before_ != nullptr) {
            for (flight spike : before_->spikes) {
                spike.fired *= before_->dt / run_.dt;
                post.resume(spike);
            }
        }
        std::vector<input_trains> inputs;
        for (std::size_t index = models.size(); index < net_.populations.size(); ++index) {
            inputs.emplace_back(net_, index, places_.sizes[index], at_, run_);
        }

        while (step_ < total_steps_) {
            const std::int64_t steps = std::min(post.epoch_steps(), total_steps_ - step_);
            const double end = run_.start + static_cast<double>(step_ + steps) * run_.dt;
            for (std::size_t i = 0; i < inputs.size(); ++i) {
                inputs[i].take_before(end, [&](std::uint32_t cell, double time) {
                    fire(post, models.size() + i, cell, time);
                });
            }
            post.collect(steps);
            for (std::size_t population = 0; population < models.size(); ++population) {
                for (auto block = places_.first_block[population];
                     block < places_.first_block[population + 1]; ++block) {
                    blocks_[block]->advance(steps, post.arrivals(block));
                    if (auto failed = read_block(post, population, block)) {
                        return simulate::outcome{std::move(failed)};
                    }
                    if (!go_on(steps, steps)) return {};
                }
            }
            observer_.pass_samples(rows_per_delivery);
            step_ += steps;
            if (!go_on(1)) return {};
        }
        simulate::outcome result = observer_.finish(blocks_);
        if (work_.keep_end) result.end = take_snapshot(post);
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
            wirer maker(net_, routes.size(), places_.sizes, at_, run_.dt);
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
        for (std::size_t population = 0; population < models.size(); ++population) {
            cell_maker maker(net_, population, at_);
            std::vector<simulate::point> lanes;
            for (std::uint32_t cell = 0; cell < places_.sizes[population]; ++cell) {
                simulate::point made = maker.make(cell);
                made.sinks = observer_.sinks_of(blocks_.size(), lanes.size());
                if (before_ != nullptr && cell < before_->cells[population].size()) {
                    made.carried = before_->cells[population][cell];
                }
                lanes.push_back(std::move(made));
                if (lanes.size() < kernel::lanes && cell + 1 < places_.sizes[population]) continue;
                blocks_.push_back(models[population].start(
                    run_, observer_.probes_of(blocks_.size()), lanes, work_.keep_end));
                lanes.clear();
                if (!go_on(kernel::lanes)) return false;
            }
        }
        return true;
    }

    void fire(delivery& post, std::size_t population, std::uint32_t cell, double time) {
        observer_.note_spike(population, cell, time);
        post.send(population, cell, (time - run_.start) / run_.dt);
    }

    /// Sends the spikes of a block's last epoch. One cell that fails, fails the network.
    std::optional<simulate::failure> read_block(delivery& post, std::size_t population,
                                                std::size_t block) {
        auto cell =
            static_cast<std::uint32_t>((block - places_.first_block[population]) * kernel::lanes);
        for (simulate::outcome& lane : blocks_[block]->outcomes()) {
            if (lane.failure) {
                return simulate::failure{
                    fmt::format("{}: {}", net_.populations[population].name, lane.failure->reason),
                    lane.failure->time};
            }
            for (const double time : lane.crossings[0]) fire(post, population, cell, time);
            lane.crossings[0].clear();
            ++cell;
        }
        return {};
    }

    std::shared_ptr<const simulate::snapshot> take_snapshot(const delivery& post) {
        auto end = std::make_shared<network_snapshot>();
        end->spikes = post.in_flight();
        end->dt = run_.dt;
        for (std::size_t population = 0; population < net_.populations.size(); ++population) {
            auto& cells = end->cells.emplace_back();
            for (auto block = places_.first_block[population];
                 block < places_.first_block[population + 1]; ++block) {
                for (const auto& lane : blocks_[block]->outcomes()) cells.push_back(lane.end);
            }
        }
        return end;
    }

    const description& net_;
    const simulate::batch& work_;
    const simulate::settings& run_;
    const simulate::point& at_;
    const std::function<bool(double)>& proceed_;
    const network_snapshot* before_;
    placement places_;
    observer observer_;
    std::vector<std::unique_ptr<simulate::integrator>> blocks_;
    std::int64_t total_steps_;
    std::int64_t step_ = 0;
    std::int64_t unasked_ = 0;
    double block_steps_ = 0;
};

}  // namespace

void check_point(const description& net, const simulate::settings& run, const simulate::point& at) {
    if (simulate::is_adaptive(run.method)) {
        throw input_error(fmt::format(
            "the cells of the network {} must step together; set solver.method to euler, heun or "
            "rk4",
            net.outline.name));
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
        wirer maker(net, index, places.sizes, at, run.dt);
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
    return simulation(net, work, at, proceed).run(models);
}

}  // namespace neurosweep::network
