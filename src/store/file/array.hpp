#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "store/file/hdf5.hpp"
#include "store/results/record.hpp"

namespace neurosweep::store::hdf5 {

/// A contiguous dataset of any shape, read and written as one row-major list.
class array {
public:
    array() = default;
    array(hid_t file, const std::string& name);

    hid_t id() const { return dataset_; }
    std::uint64_t size() const { return size_; }
    const std::vector<hsize_t>& shape() const { return shape_; }

    template <typename Value>
    std::vector<Value> read(std::uint64_t first, std::uint64_t count) const {
        check_range(first, count);
        std::vector<Value> values(count);
        read_into(first, std::span(values));
        return values;
    }
    template <typename Value>
    void read_into(std::uint64_t first, std::span<Value> values) const {
        transfer(first, values.size(), [&](hid_t memory, hid_t slab, std::uint64_t at) {
            return H5Dread(dataset_, type_of(Value{}), memory, slab, H5P_DEFAULT, &values[at]);
        });
    }
    /// Under MPI this is an independent write, and it changes no metadata.
    template <typename Value>
    void write(std::uint64_t first, std::span<const Value> values) const {
        transfer(first, values.size(), [&](hid_t memory, hid_t slab, std::uint64_t at) {
            return H5Dwrite(dataset_, type_of(Value{}), memory, slab, H5P_DEFAULT, &values[at]);
        });
    }

private:
    static hid_t type_of(double) { return H5T_NATIVE_DOUBLE; }
    static hid_t type_of(std::int64_t) { return H5T_NATIVE_INT64; }
    static hid_t type_of(std::uint32_t) { return H5T_NATIVE_UINT32; }
    static hid_t type_of(results::status) { return H5T_NATIVE_UINT8; }

    void check_range(std::uint64_t first, std::uint64_t count) const;

    /// Cuts a range into boxes that are each one stretch of the file, and moves them in turn.
    void transfer(
        std::uint64_t first, std::uint64_t count,
        const std::function<herr_t(hid_t memory, hid_t slab, std::uint64_t at)>& move) const;

    std::string name_;
    handle dataset_;
    handle space_;
    std::vector<hsize_t> shape_;
    std::uint64_t size_ = 0;
};

}  // namespace neurosweep::store::hdf5
