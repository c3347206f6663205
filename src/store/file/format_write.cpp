#include <fmt/format.h>
#include <hdf5_hl.h>

#include <limits>
#include <map>

#include "base/util/text.hpp"
#include "store/file/attributes.hpp"
#include "store/file/format.hpp"
#include "store/results/footprint.hpp"

namespace neurosweep::store {
namespace {

using hdf5::check;
using hdf5::handle;

/// What an element holds when there is no result.
enum class blank { nan, unspecified, no_storage };

struct dimension {
    handle scale;
    hsize_t size = 0;
};

template <typename Item, typename Member>
std::vector<Member> each_of(const std::vector<Item>& items, Member Item::*member) {
    std::vector<Member> values;
    values.reserve(items.size());
    for (const Item& item : items) values.push_back(item.*member);
    return values;
}

template <typename Item>
std::vector<std::string> names_of(const std::vector<Item>& items) {
    return each_of<Item, std::string>(items, &Item::name);
}

void describe_root(hid_t file, const description& about) {
    using results::provenance;
    hdf5::set_integer(file, format_attribute, format_version);
    hdf5::set_text(file, "name", about.recipe.name);
    hdf5::set_text(file, "title", about.recipe.title);
    hdf5::set_texts(file, "axes", names_of(about.layout.axes));
    hdf5::set_texts(file, "fields", names_of(about.layout.fields));
    hdf5::set_text(file, "experiment", about.recipe.experiment);
    hdf5::set_texts(file, "model_files", names_of(about.recipe.sources));
    hdf5::set_texts(file, "model_source", each_of(about.recipe.sources, &base::source_file::text));
    hdf5::set_texts(file, "version", each_of(about.provenance, &provenance::version));
    hdf5::set_texts(file, "commit", each_of(about.provenance, &provenance::commit));
    hdf5::set_texts(file, "cpu", each_of(about.provenance, &provenance::cpu));
    hdf5::set_texts(file, "isa", each_of(about.provenance, &provenance::isa));
    hdf5::set_integers(file, "ranks", each_of(about.provenance, &provenance::ranks));
    hdf5::set_texts(file, "started", each_of(about.provenance, &provenance::started));
}

class format_writer {
public:
    format_writer(hid_t file, const results::layout& shape)
        : file_(file), axes_(names_of(shape.axes)) {
        for (const results::axis& axis : shape.axes) add_axis(axis);
        const handle status =
            add_gridded(results::status_name, H5T_STD_U8LE, {}, blank::unspecified);
        hdf5::set_text(status, "long_name", "0 pending, 1 done, 2 failed");
    }

    void add_fixed(const results::field& field) {
        for (const results::coordinate& along : field.trailing) {
            if (!dimensions_.contains(along.name)) add_dimension(along);
        }
        const std::vector<std::string> trailing = names_of(field.trailing);
        const handle values = add_gridded(field.name, H5T_IEEE_F64LE, trailing, blank::nan);
        describe_field(values, field);
        hdf5::set_texts(values, "trailing", trailing);
    }

    void add_ragged(const results::field& field, hsize_t capacity, bool compact) {
        // These words tell netCDF that the dimension has no coordinate.
        const std::string pool = results::pool_name(field.name);
        handle scale = create(pool, H5T_IEEE_F32BE, {capacity}, blank::no_storage);
        const std::string mark =
            fmt::format("This is a netCDF dimension but not a netCDF variable.{:10}", capacity);
        check(H5DSset_scale(scale, mark.c_str()));
        dimensions_[pool] = {std::move(scale), capacity};

        const bool text = field.name == results::failure_reason_name;
        const handle values = create_along(field.name, text ? H5T_STD_U8LE : H5T_IEEE_F64LE, {pool},
                                           blank::unspecified);
        describe_field(values, field);
        hdf5::set_integer(values, compact_attribute, compact ? 1 : 0);
        // Signed, because NumPy turns the sum of a uint64 and an int into a float.
        add_gridded(results::offset_name(field.name), H5T_STD_I64LE, {}, blank::unspecified);
        add_gridded(results::count_name(field.name), H5T_STD_I64LE, {}, blank::unspecified);
    }

    /// Comes last, so that it can give way to any name that the user has chosen.
    void add_checksums() const {
        std::string name = "task_checksum";
        while (hdf5::contains(file_, name)) name += '_';
        const handle checksums = add_gridded(name, H5T_STD_U32LE, {}, blank::unspecified);
        hdf5::set_text(checksums, "long_name", "checksum of the task's results");
        hdf5::set_text(file_, checksum_attribute, name);
    }

private:
    /// Contiguous and allocated now, so that writing a result never changes metadata.
    handle create(const std::string& name, hid_t type, const std::vector<hsize_t>& shape,
                  blank fill) const {
        constexpr double nan = std::numeric_limits<double>::quiet_NaN();
        const handle creation(H5Pcreate(H5P_DATASET_CREATE));
        check(H5Pset_attr_creation_order(creation, H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED));
        check(H5Pset_obj_track_times(creation, false));
        if (fill != blank::no_storage) check(H5Pset_alloc_time(creation, H5D_ALLOC_TIME_EARLY));
        if (fill == blank::nan) {
            check(H5Pset_fill_value(creation, H5T_NATIVE_DOUBLE, &nan));
            check(H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER));
        }
        const handle link(H5Pcreate(H5P_LINK_CREATE));
        check(H5Pset_char_encoding(link, H5T_CSET_UTF8));
        const handle space(H5Screate_simple(static_cast<int>(shape.size()), shape.data(), nullptr));
        handle dataset(H5Dcreate2(file_, name.c_str(), type, space, link, creation, H5P_DEFAULT));
        if (fill == blank::nan) hdf5::set_numbers(dataset, "_FillValue", std::span(&nan, 1));
        return dataset;
    }

    handle create_along(const std::string& name, hid_t type, const std::vector<std::string>& along,
                        blank fill) const {
        std::vector<hsize_t> shape;
        shape.reserve(along.size());
        for (const std::string& each : along) shape.push_back(dimensions_.at(each).size);
        handle dataset = create(name, type, shape, fill);
        for (unsigned i = 0; i < along.size(); ++i) {
            check(H5DSattach_scale(dataset, dimensions_.at(along[i]).scale, i));
        }
        return dataset;
    }

    handle add_gridded(const std::string& name, hid_t type,
                       const std::vector<std::string>& trailing, blank fill) const {
        std::vector<std::string> along = axes_;
        along.insert(along.end(), trailing.begin(), trailing.end());
        handle dataset = create_along(name, type, along, fill);
        // This makes xarray treat the parameters of groups as coordinates.
        if (!members_.empty()) hdf5::set_text(dataset, "coordinates", base::join(members_, " "));
        return dataset;
    }

    handle add_coordinate(const results::coordinate& source) const {
        const bool labelled = !source.labels.empty();
        const handle type = labelled ? hdf5::text_type() : handle(H5Tcopy(H5T_NATIVE_DOUBLE));
        handle dataset = create(source.name, type, {source.size()}, blank::unspecified);
        const std::vector<const char*> labels = hdf5::c_strings(source.labels);
        const void* data =
            labelled ? static_cast<const void*>(labels.data()) : source.values.data();
        if (source.size() > 0) check(H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, data));
        if (!source.unit.empty()) hdf5::set_text(dataset, "units", source.unit);
        if (!source.description.empty()) hdf5::set_text(dataset, "long_name", source.description);
        return dataset;
    }

    hid_t add_dimension(const results::coordinate& source) {
        dimension& added = dimensions_[source.name] = {add_coordinate(source), source.size()};
        check(H5DSset_scale(added.scale, source.name.c_str()));
        return added.scale;
    }

    void add_axis(const results::axis& axis) {
        const hid_t scale = add_dimension(axis);
        if (axis.logarithmic) hdf5::set_text(scale, "scale", "log");
        hdf5::set_texts(scale, "members", names_of(axis.members));
        for (const results::coordinate& member : axis.members) {
            check(H5DSattach_scale(add_coordinate(member), scale, 0));
            members_.push_back(member.name);
        }
    }

    static void describe_field(hid_t values, const results::field& field) {
        hdf5::set_text(values, "units", field.unit);
        if (!field.description.empty()) hdf5::set_text(values, "long_name", field.description);
        if (!field.kind.empty()) hdf5::set_text(values, "kind", field.kind);
        hdf5::set_texts(values, "categories", field.categories);
    }

    hid_t file_;
    std::vector<std::string> axes_;
    std::vector<std::string> members_;
    std::map<std::string, dimension> dimensions_;
};

}  // namespace

void lay_out(hid_t file, const description& about, const pool_sizes& capacities, bool compact) {
    describe_root(file, about);
    format_writer out(file, about.layout);
    const std::vector<results::field> fields = results::stored_fields(about.layout);
    const std::size_t count = capacities.back() > 0 ? fields.size() : about.layout.fields.size();
    for (std::size_t i = 0; i < count; ++i) {
        if (fields[i].ragged) {
            out.add_ragged(fields[i], capacities[i], compact);
        } else {
            out.add_fixed(fields[i]);
        }
    }
    out.add_checksums();
}

}  // namespace neurosweep::store
