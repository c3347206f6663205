#pragma once

#include <array>
#include <span>

#include "simulation/engine/lanes.hpp"
#include "simulation/simulate/request.hpp"

namespace neurosweep::engine {

/// Four numbers for each lane.
template <typename Number>
using draws = std::array<row<Number>, 4>;

/// Threefry's words for each lane's key and count, in one stream.
void random_words(const row<std::uint64_t>& keys, const row<std::uint64_t>& counts,
                  std::uint32_t stream, draws<std::uint32_t>& words);

/// Standard normal numbers, which reach 6.6 standard deviations.
void to_normal(const draws<std::uint32_t>& words, draws<float>& normal);

/// A model's random numbers. Each is a function of the point's key, the source, and the number of
/// the step or event that draws it.
template <typename Real>
class random_numbers {
    using source = model::random_source;

public:
    random_numbers(const std::vector<source>& sources, double dt,
                   std::span<const simulate::point> points)
        : sources_(sources),
          wiener_scale_(static_cast<Real>(1 / std::sqrt(dt))),
          current_(sources.size()),
          ahead_(sources.size()) {
        for (std::size_t i = 0; i < lanes; ++i) {
            keys_.lane[i] = points[smaller(i, points.size() - 1)].random_key;
        }
        for (std::size_t s = 0; s < sources.size(); ++s) {
            draw(s, events_);
            current_[s] = ahead_[s][0];
        }
    }

    const row<Real>* current() const { return current_.data(); }

    /// Steps must come in order from 0: one draw serves four of them.
    void begin_step(std::uint64_t step) {
        for (std::size_t s = 0; s < sources_.size(); ++s) {
            if (sources_[s].drawn != source::renewal::per_step) continue;
            if (step % 4 == 0) {
                row<std::uint64_t> counts;
                for_lanes([&](std::size_t i) { counts.lane[i] = step / 4; });
                draw(s, counts);
            }
            copy(current_[s], ahead_[s][step % 4]);
        }
    }

    void begin_event(lane_set firing) {
        for_each_in(firing, [&](std::size_t lane) { ++events_.lane[lane]; });
        for (std::size_t s = 0; s < sources_.size(); ++s) {
            if (sources_[s].drawn != source::renewal::per_event) continue;
            draw(s, events_);
            copy_where(firing, current_[s], ahead_[s][0]);
        }
    }

private:
    void draw(std::size_t s, const row<std::uint64_t>& counts) {
        draws<std::uint32_t> words;
        random_words(keys_, counts, static_cast<std::uint32_t>(s), words);
        const source::law law = sources_[s].distribution;
        if (law == source::law::uniform) {
            for (std::size_t k = 0; k < words.size(); ++k) to_uniform(words[k], ahead_[s][k]);
            return;
        }
        draws<float> normal;
        to_normal(words, normal);
        const Real scale = law == source::law::wiener ? wiener_scale_ : 1;
        for (std::size_t k = 0; k < normal.size(); ++k) {
            row<Real>& out = ahead_[s][k];
            for_lanes([&](std::size_t i) { out.lane[i] = scale * normal[k].lane[i]; });
        }
    }

    /// Never 0 or 1, so that its logarithm is safe.
    static void to_uniform(const row<std::uint32_t>& words, row<Real>& out) {
        constexpr int bits = sizeof(Real) == 8 ? 31 : 23;
        constexpr Real unit = 1 / static_cast<Real>(std::uint32_t{1} << bits);
        for_lanes([&](std::size_t i) {
            const auto whole = static_cast<std::int32_t>(words.lane[i] >> (32 - bits));
            out.lane[i] = (static_cast<Real>(whole) + Real{0.5}) * unit;
        });
    }

    row<std::uint64_t> keys_{};
    row<std::uint64_t> events_{};
    const std::vector<source>& sources_;
    Real wiener_scale_;
    rows<Real> current_;
    std::vector<draws<Real>> ahead_;
};

}  // namespace neurosweep::engine
