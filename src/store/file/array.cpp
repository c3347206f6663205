#include "store/file/array.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace neurosweep::store::hdf5 {
namespace {

/// MPI-IO counts bytes in an int, so no single call moves anything near 2 GiB.
constexpr std::uint64_t most_values_in_call = std::uint64_t{1} << 24;

}  // namespace

array::array(hid_t file, const std::string& name) : name_(name) {
    if (!contains(file, name)) throw error(fmt::format("the dataset {} is missing", name));
    dataset_ = handle(H5Dopen2(file, name.c_str(), H5P_DEFAULT));
    space_ = handle(H5Dget_space(dataset_));
    shape_.resize(static_cast<std::size_t>(check(H5Sget_simple_extent_ndims(space_))));
    check(H5Sget_simple_extent_dims(space_, shape_.data(), nullptr));
    size_ = static_cast<std::uint64_t>(check(H5Sget_simple_extent_npoints(space_)));
}

void array::check_range(std::uint64_t first, std::uint64_t count) const {
    if (first > size_ || count > size_ - first) {
        throw error(fmt::format("the dataset {} has no {} values from {}", name_, count, first));
    }
}

void array::transfer(std::uint64_t first, std::uint64_t count,
                     const std::function<herr_t(hid_t, hid_t, std::uint64_t)>& move) const {
    check_range(first, count);
    std::vector<hsize_t> start(shape_.size());
    std::vector<hsize_t> extent(shape_.size());
    for (std::uint64_t done = 0; done < count;) {
        // From the fastest dimension outwards, the box grows for as long as it spans whole rows.
        const std::uint64_t wanted = std::min(count - done, most_values_in_call);
        std::uint64_t position = first + done;
        std::uint64_t values = 1;
        bool whole_rows = true;
        for (std::size_t i = shape_.size(); i-- > 0; position /= shape_[i]) {
            start[i] = position % shape_[i];
            extent[i] = whole_rows ? std::min<hsize_t>(shape_[i] - start[i], wanted / values) : 1;
            values *= extent[i];
            whole_rows = whole_rows && extent[i] == shape_[i];
        }
        try {
            if (shape_.empty()) {
                check(move(H5S_ALL, H5S_ALL, done));
            } else {
                const handle memory(
                    H5Screate_simple(static_cast<int>(extent.size()), extent.data(), nullptr));
                check(H5Sselect_hyperslab(space_, H5S_SELECT_SET, start.data(), nullptr,
                                          extent.data(), nullptr));
                check(move(memory, space_, done));
            }
        } catch (const error& cause) {
            throw error(fmt::format("dataset {}: {}", name_, cause.what()));
        }
        done += values;
    }
}

}  // namespace neurosweep::store::hdf5
