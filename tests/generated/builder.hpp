#pragma once

#include <cmath>
#include <random>

#include "generated/random_model.hpp"

namespace neurosweep::generated {

/// Random choices. The standard fixes the engine's numbers, but not those of its distributions.
/// Compilers evaluate arguments in different orders, so a statement should make one choice at most.
class dice {
public:
    dice(std::uint64_t seed, std::uint64_t stream) {
        std::seed_seq sequence{seed, stream};
        engine_.seed(sequence);
    }

    std::size_t below(std::size_t count) { return engine_() % count; }
    bool chance(double probability) { return between(0, 1) < probability; }
    /// With three decimals.
    double between(double low, double high) {
        const double fraction = static_cast<double>(below(1'000'000)) / 1e6;
        return std::round((low + (high - low) * fraction) * 1000) / 1000;
    }
    template <typename Item>
    Item one_of(const std::vector<Item>& items) {
        return items[below(items.size())];
    }

private:
    std::mt19937_64 engine_;
};

/// An expression in a model that is being built.
struct term {
    random_model* model = nullptr;
    node_id id = 0;

    term with(const node& added) const {
        model->nodes.push_back(added);
        return {model, model->nodes.size() - 1};
    }
    term number(double value) const { return with({.value = value}); }
    term apply(op kind) const { return with({.kind = kind, .a = id}); }
    term apply(op kind, term b, std::size_t spelling = 0) const {
        return with({.kind = kind, .a = id, .b = b.id, .spelling = spelling});
    }
    node top() const { return model->nodes[id]; }

    friend term operator+(term a, term b) { return a.apply(op::add, b); }
    friend term operator-(term a, term b) { return a.apply(op::subtract, b); }
    friend term operator*(term a, term b) { return a.apply(op::multiply, b); }
    friend term operator+(term a, double b) { return b < 0 ? a - a.number(-b) : a + a.number(b); }
    friend term operator*(double a, term b) { return b.number(a) * b; }
};

/// Adds variables, events and measures to a model.
class builder {
protected:
    builder(std::uint64_t seed, std::uint64_t draw) : dice_(seed, draw) {}

    term number(double value) { return term{&model_}.number(value); }
    term leaf(op kind) { return term{&model_}.with({.kind = kind}); }

    /// With a rate of 0. Its name is the prefix and its position.
    term add_variable(const std::string& prefix, double initial) {
        const std::size_t index = model_.variables.size();
        const term x = term{&model_}.with({.kind = op::variable, .variable = index});
        model_.variables.push_back({{prefix + std::to_string(index), x.id}, initial});
        return x;
    }
    variable& declaration(term x) { return model_.variables[x.top().variable]; }
    void set_rate(term x, term rate) { declaration(x).rate = rate.id; }
    void add_to_rate(term x, term more) { set_rate(x, term{&model_, declaration(x).rate} + more); }

    std::size_t add_event(term step, bool rising = true) {
        model_.events.push_back({step.id, rising});
        return model_.events.size() - 1;
    }
    void assign(std::size_t event, term x, term value) {
        model_.events[event].assignments.emplace_back(x.top().variable, value.id);
    }

    std::string add_measure(measure_kind kind, const std::string& suffix, const signal& of,
                            term step = {}, bool rising = true) {
        std::string name = of.name + "_" + suffix;
        if (std::ranges::count(model_.measures, name, &measure::name) == 0) {
            model_.measures.push_back({kind, name, of, step.id, rising});
        }
        return name;
    }

    /// A switch between `a` and a number, in any spelling.
    term switched(op kind, term a, double b) { return a.apply(kind, number(b), dice_.below(12)); }

    /// A time or a length of time: on the grid of steps, or else surely off it.
    double time_between(double low, double high) {
        const double time = dice_.between(low, high);
        return model_.on_grid ? std::ceil(time * 20) / 20 : std::round(time * 1e5 + 37) / 1e5;
    }

    dice dice_;
    random_model model_;
};

}  // namespace neurosweep::generated
