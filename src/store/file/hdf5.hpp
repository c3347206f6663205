#pragma once

// The layer that owns HDF5's handles and checks its calls. HDF5 is not thread-safe: one thread
// makes every call.

#include <hdf5.h>

#include <filesystem>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>

#include "base/comm/world.hpp"

namespace neurosweep::store::hdf5 {

/// Holds the cause alone. Callers add what they were doing, and to which file.
struct error : std::runtime_error {
    using std::runtime_error::runtime_error;
};

/// Throws the cause of the HDF5 call that has just failed.
[[noreturn]] void fail();

template <typename Result>
Result check(Result result) {
    if (result < 0) fail();
    return result;
}

/// Throws machine_error: "cannot ACTION FILE: cause", with a remedy if the disk is full.
[[noreturn]] void fail_on(std::string_view action, const std::filesystem::path& file,
                          std::string_view cause);

template <typename Work>
auto attempt(std::string_view action, const std::filesystem::path& file, Work&& work) {
    try {
        return work();
    } catch (const error& cause) {
        fail_on(action, file, cause.what());
    }
}

/// Owns an identifier of any kind.
class handle {
public:
    handle() = default;
    explicit handle(hid_t id) : id_(check(id)) {}
    handle(handle&& other) noexcept : id_(std::exchange(other.id_, H5I_INVALID_HID)) {}
    handle& operator=(handle&& other) noexcept {
        std::swap(id_, other.id_);
        return *this;
    }
    ~handle() {
        if (id_ >= 0) H5Idec_ref(id_);
    }

    operator hid_t() const { return id_; }

    /// For a file, whose last writes happen here.
    void close() {
        if (id_ >= 0) check(H5Idec_ref(std::exchange(id_, H5I_INVALID_HID)));
    }

private:
    hid_t id_ = H5I_INVALID_HID;
};

handle create_file(const std::filesystem::path& file);
handle open_to_read(const std::filesystem::path& file);
/// With `together`, every rank must make this call, open the same datasets and close the file.
handle open_to_write(const std::filesystem::path& file, const comm::world* together);

/// Of a file that was not opened `together`.
int descriptor_of(hid_t file);

bool contains(hid_t file, const std::string& name);

/// UTF-8 of any length: the one kind of string that every netCDF reader gets right.
handle text_type();

}  // namespace neurosweep::store::hdf5
