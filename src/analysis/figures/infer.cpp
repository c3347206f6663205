// Chooses what a figure leaves unsaid: its kind, and the quantities on its axes.

#include <algorithm>

#include "analysis/figures/plot.hpp"

namespace neurosweep::figures {
namespace {

using origin = query::dimension::origin;

query::array along_dimension(const query::scene& scene, const query::dimension* along) {
    if (!along) return query::array({}, 0);
    return scene.data().read(query::coordinate{along, &along->leading()}, scene.part());
}

query::array default_x(const query::scene& scene, const query::array& y) {
    query::array dimensions;
    dimensions.shape = y.shape;
    if (y.shape.size() > 1) dimensions.shape = without(y.shape, &scene.data().dimensions().back());
    return along_dimension(scene, running_dimension(dimensions));
}

bool is_of_kind(const query::array& values, std::string_view kind) {
    return values.about.field && values.about.field->ragged && values.about.field->kind == kind;
}

/// The field with this ending that the same measure gave.
const results::field* sibling(const query::dataset& data, const results::field& field,
                              const std::string& ending) {
    for (std::size_t end = field.name.size(); end != 0 && end != std::string::npos;
         end = field.name.rfind('_', end - 1)) {
        const auto* found = data.find_field(field.name.substr(0, end) + ending);
        if (found && found->ragged && found->kind == field.kind) return found;
    }
    return nullptr;
}

/// The same part of another field: `eq_v[g=1]` gives `eq_growth[g=1]`.
query::array read_alike(const query::scene& scene, query::term original, const std::string& name) {
    query::term* inner = &original;
    while (inner->kind == query::term::form::bracket) inner = &inner->arguments[0];
    inner->name = name;
    return scene.evaluate(original);
}

bool has_items(const query::array& values) {
    return !values.shape.empty() && values.shape.back().along->from == origin::item;
}

kind infer_kind(const layer& first) {
    const auto* across = running_dimension(first.x);
    const bool sampled = across && across->is_sampled();
    if (first.z) {
        const bool gridded = first.x.shape.size() == 1 && first.y.shape.size() == 1 &&
                             across != first.y.shape[0].along && !has_items(first.x) &&
                             !has_items(first.y) && !first.y.shape[0].along->is_sampled();
        return gridded && !sampled ? kind::map : kind::points;
    }
    if (is_of_kind(first.y, "equilibria") && first.y.about.categories.empty() && !sampled &&
        !has_items(first.x) && across) {
        return kind::branches;
    }
    const bool scattered = first.x.about.measured ? !across || across->from != origin::measure
                                                  : has_items(first.y) && !has_items(first.x);
    return sampled || scattered ? kind::points : kind::curves;
}

std::vector<layer> raster_layers(const plot_request& request) {
    const query::scene& scene = request.scene;
    std::vector<layer> layers;
    for (const auto& spikes : request.x.of) {
        layer next{spikes.text(), scene.filter(scene.evaluate(spikes)), query::array({}, 0)};
        const auto* field = next.x.about.field;
        if (!request.y.of.empty()) {
            next.y = scene.evaluate(request.y.of[0]);
        } else if (const auto* cell =
                       field ? scene.data().find_field(field->name + "_cell") : nullptr) {
            next.y = read_alike(scene, spikes, cell->name);
            next.y.about.label = "cell";
        } else if (request.x.of.size() == 1) {
            query::array others;
            others.shape = without(without(next.x.shape, &scene.data().dimensions().back()),  //
                                   request.split);
            next.y = along_dimension(scene, running_dimension(others));
        }
        layers.push_back(std::move(next));
    }
    return layers;
}

layer colour_layer(const plot_request& request) {
    const query::scene& scene = request.scene;
    layer result;
    result.z = scene.filter(scene.evaluate(request.colour.of[0]));
    query::array unused;
    unused.shape = without(result.z->shape, request.split);
    const auto use = [&](query::array values) {
        unused.shape = without(unused.shape, running_dimension(values));
        return values;
    };
    if (!request.x.of.empty()) result.x = use(scene.evaluate(request.x.of[0]));
    if (!request.y.of.empty()) result.y = use(scene.evaluate(request.y.of[0]));
    if (request.x.of.empty()) {
        result.x =
            use(along_dimension(scene, unused.shape.empty() ? nullptr : unused.shape[0].along));
    }
    if (request.y.of.empty()) result.y = along_dimension(scene, running_dimension(unused));
    return result;
}

std::vector<layer> paired_layers(const query::scene& scene, const std::vector<query::term>& x,
                                 const std::vector<query::term>& y, const base::json& place) {
    if (x.size() > 1 && x.size() != y.size()) place.fail("give one x, or one for each y");
    std::vector<layer> layers;
    for (std::size_t i = 0; i < y.size(); ++i) {
        const query::array values = scene.evaluate(y[i]);
        layers.push_back({y[i].text(),
                          x.empty() ? default_x(scene, values) : scene.evaluate(x[i % x.size()]),
                          scene.filter(values)});
    }
    return layers;
}

overlay evaluate_overlay(const overlay_request& request, const plot& under) {
    const query::scene& scene = request.scene;
    overlay result{&request};
    if (request.y.empty() && !request.x.empty()) {
        result.mark = mark::vertical;
        for (const auto& x : request.x) {
            result.layers.push_back({x.text(), scene.filter(scene.evaluate(x)), query::array()});
        }
        return result;
    }
    const auto& x = request.x.empty() ? under.request->x.of : request.x;
    result.layers =
        paired_layers(scene, x.size() > 1 && request.x.empty() ? std::vector{x[0]} : x,
                      request.y.empty() ? under.request->y.of : request.y, request.place);
    if (result.layers.empty()) request.place.fail("give this overlay an \"x\" or a \"y\"");
    if (!request.x.empty()) return result;
    const auto* across = running_dimension(under.layers[0].x);
    const bool level = std::none_of(result.layers.begin(), result.layers.end(),
                                    [&](const layer& each) { return find(each.y.shape, across); });
    if (level) result.mark = mark::horizontal;
    for (auto& each : result.layers) {
        if (level) {
            each.x = query::array();
        } else if (x.empty()) {
            each.x = along_dimension(scene, across);
        }
    }
    return result;
}

void add_growth(const plot_request& request, std::vector<layer>& layers) {
    for (std::size_t i = 0; i < layers.size(); ++i) {
        const auto* growth =
            is_of_kind(layers[i].y, "equilibria")
                ? sibling(request.scene.data(), *layers[i].y.about.field, "_growth")
                : nullptr;
        if (!growth || !running_dimension(layers[i].x) || has_items(layers[i].x)) {
            request.place.fail(
                "branches need a swept parameter as x, and a field of an equilibria measure as y");
        }
        layers[i].z = read_alike(request.scene, request.y.of[i], growth->name);
    }
}

}  // namespace

plot evaluate(const plot_request& request) {
    plot result{&request};
    const bool coloured = !request.colour.of.empty();
    const bool spikes_alone = !coloured && request.y.of.empty() && !request.x.of.empty() &&
                              is_of_kind(request.scene.evaluate(request.x.of[0]), "spikes");
    if (request.kind ? *request.kind == kind::raster : spikes_alone) {
        if (request.x.of.empty()) request.place.fail("a raster needs a spikes measure as \"x\"");
        result.kind = kind::raster;
        result.layers = raster_layers(request);
    } else {
        if (coloured) {
            if (std::max({request.x.of.size(), request.y.of.size(), request.colour.of.size()}) >
                1) {
                request.place.fail("with \"color\", give one quantity each; use panels for more");
            }
            result.layers = {colour_layer(request)};
        } else {
            if (request.y.of.empty())
                request.place.fail("say what to draw with \"y\" or \"color\"");
            result.layers = paired_layers(request.scene, request.x.of, request.y.of, request.place);
        }
        const kind natural = infer_kind(result.layers[0]);
        result.kind = request.kind.value_or(natural);
        if (result.kind == kind::map && natural != kind::map) {
            request.place.fail("a map needs \"color\", and two different dimensions as x and y");
        }
    }
    if (coloured && result.kind != kind::map && result.kind != kind::points) {
        request.place.fail("only maps and points have a \"color\"");
    }
    if (result.kind == kind::branches) add_growth(request, result.layers);
    for (const auto& each : request.overlays) {
        result.overlays.push_back(evaluate_overlay(each, result));
    }
    return result;
}

}  // namespace neurosweep::figures
