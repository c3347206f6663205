#include <fmt/format.h>

#include "store/file/attributes.hpp"
#include "store/file/format.hpp"
#include "store/results/footprint.hpp"

namespace neurosweep::store {
namespace {

results::coordinate read_coordinate(hid_t file, const std::string& name) {
    const hdf5::array source(file, name);
    results::coordinate along{.name = name,
                              .unit = hdf5::get_text(source.id(), "units"),
                              .description = hdf5::get_text(source.id(), "long_name")};
    const hdf5::handle stored(H5Dget_type(source.id()));
    if (H5Tget_class(stored) == H5T_STRING) {
        const hdf5::handle type = hdf5::text_type();
        along.labels = hdf5::take_strings(source.size(), [&](char** strings) {
            return H5Dread(source.id(), type, H5S_ALL, H5S_ALL, H5P_DEFAULT, strings);
        });
    } else {
        along.values = source.read<double>(0, source.size());
    }
    return along;
}

results::axis read_axis(hid_t file, const std::string& name) {
    const hdf5::array source(file, name);
    results::axis axis{read_coordinate(file, name), hdf5::get_text(source.id(), "scale") == "log"};
    for (const std::string& member : hdf5::get_texts(source.id(), "members")) {
        axis.members.push_back(read_coordinate(file, member));
        if (axis.members.back().size() != axis.size()) {
            throw hdf5::error(fmt::format("{} is not as long as its axis {}", member, name));
        }
    }
    return axis;
}

results::field read_field(hid_t file, const std::string& name) {
    const hdf5::array source(file, name);
    results::field field{.name = name,
                         .unit = hdf5::get_text(source.id(), "units"),
                         .description = hdf5::get_text(source.id(), "long_name"),
                         .kind = hdf5::get_text(source.id(), "kind"),
                         .ragged = !hdf5::get_integers(source.id(), compact_attribute).empty(),
                         .categories = hdf5::get_texts(source.id(), "categories")};
    for (const std::string& along : hdf5::get_texts(source.id(), "trailing")) {
        field.trailing.push_back(read_coordinate(file, along));
    }
    return field;
}

/// Reads a root attribute that has a text for each of `items`.
template <typename Item>
void read_each(hid_t file, const char* name, std::vector<Item>& items, std::string Item::*member) {
    const std::vector<std::string> texts = hdf5::get_texts(file, name);
    if (texts.size() != items.size()) {
        throw hdf5::error(fmt::format("the attribute {} has the wrong length", name));
    }
    for (std::size_t i = 0; i < items.size(); ++i) items[i].*member = texts[i];
}

hdf5::array open_gridded(hid_t file, const std::string& name, const results::layout& shape,
                         const std::vector<results::coordinate>& trailing = {}) {
    std::vector<hsize_t> expected;
    expected.reserve(shape.axes.size() + trailing.size());
    for (const results::axis& along : shape.axes) expected.push_back(along.size());
    for (const results::coordinate& along : trailing) expected.push_back(along.size());
    hdf5::array found(file, name);
    if (found.shape() != expected) {
        throw hdf5::error(fmt::format("the dataset {} is not shaped like the grid", name));
    }
    return found;
}

}  // namespace

description read_description(hid_t file) {
    description about;
    for (const std::string& name : hdf5::get_texts(file, "axes")) {
        about.layout.axes.push_back(read_axis(file, name));
    }
    for (const std::string& name : hdf5::get_texts(file, "fields")) {
        about.layout.fields.push_back(read_field(file, name));
    }

    about.recipe = {.name = hdf5::get_text(file, "name"),
                    .title = hdf5::get_text(file, "title"),
                    .experiment = hdf5::get_text(file, "experiment")};
    for (const std::string& name : hdf5::get_texts(file, "model_files")) {
        about.recipe.sources.push_back({.name = name});
    }
    read_each(file, "model_source", about.recipe.sources, &base::source_file::text);

    using results::provenance;
    for (const int ranks : hdf5::get_integers(file, "ranks")) {
        about.provenance.push_back({.ranks = ranks});
    }
    read_each(file, "version", about.provenance, &provenance::version);
    read_each(file, "commit", about.provenance, &provenance::commit);
    read_each(file, "cpu", about.provenance, &provenance::cpu);
    read_each(file, "isa", about.provenance, &provenance::isa);
    read_each(file, "started", about.provenance, &provenance::started);
    return about;
}

result_arrays::result_arrays(hid_t file, const results::layout& shape)
    : status(open_gridded(file, results::status_name, shape)) {
    if (const std::string name = hdf5::get_text(file, checksum_attribute); !name.empty()) {
        checksums = open_gridded(file, name, shape);
    }
    const bool has_failures = hdf5::contains(file, results::failure_reason_name);
    for (const results::field& field : results::stored_fields(shape)) {
        if (fields.size() >= shape.fields.size() && !has_failures) {
            fields.emplace_back();
        } else if (field.ragged) {
            fields.emplace_back(
                field_arrays{.ragged = true,
                             .values = hdf5::array(file, field.name),
                             .offsets = open_gridded(file, results::offset_name(field.name), shape),
                             .counts = open_gridded(file, results::count_name(field.name), shape)});
        } else {
            fields.emplace_back(
                field_arrays{.width = field.width(),
                             .values = open_gridded(file, field.name, shape, field.trailing)});
        }
    }
}

}  // namespace neurosweep::store
