#include "store/file/hdf5.hpp"

#include <fmt/format.h>
#include <sys/file.h>

#include <cerrno>
#include <system_error>

#include <neurosweep/error.hpp>

#include "base/comm/native.hpp"
#include "store/file/open.hpp"

namespace neurosweep::store {

void initialise() {
    static const bool once = [] {
        // HDF5 crashes while shutting down if a file could not be closed, as on a full disk.
        // Started like this, it shuts down neither at exit nor with MPI.
        H5dont_atexit();
        return H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr) >= 0;
    }();
    if (!once) throw machine_error("the HDF5 library failed to start");
}

namespace hdf5 {
namespace {

std::string system_text(int code) {
    return std::generic_category().message(code);
}

handle access_list() {
    initialise();
    handle list(H5Pcreate(H5P_FILE_ACCESS));
    // In later formats, a file that a killed run left marked as open cannot be opened again.
    check(H5Pset_libver_bounds(list, H5F_LIBVER_V18, H5F_LIBVER_V18));
    // Without this buffer a write has reached the system when it returns, and a read is fresh.
    check(H5Pset_sieve_buf_size(list, 0));
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && H5_VERS_MINOR == 10)
    // Writers are kept apart by store::lock. HDF5's own lock would keep readers out.
    check(H5Pset_file_locking(list, false, true));
#endif
    return list;
}

/// HDF5_USE_FILE_LOCKING overrides the access list, and older versions always lock.
handle unlocked(handle file) {
    ::flock(descriptor_of(file), LOCK_UN);
    return file;
}

}  // namespace

void fail() {
    struct causes {
        std::string innermost;
        std::string all;
    } found;
    const auto collect = [](unsigned depth, const H5E_error2_t* entry, void* data) -> herr_t {
        auto& texts = *static_cast<causes*>(data);
        if (entry->desc == nullptr) return 0;
        if (depth == 0) texts.innermost = entry->desc;
        texts.all += entry->desc;
        return 0;
    };
    H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, collect, &found);
    // HDF5 and MPI-IO bury the system's own words in a page of detail.
    for (const int code : {ENOSPC, EDQUOT, EFBIG, EROFS, EACCES, EIO, ESTALE, EISDIR}) {
        if (found.all.find(system_text(code)) != std::string::npos) throw error(system_text(code));
    }
    throw error(found.innermost.empty() ? "HDF5 gave no reason" : found.innermost);
}

void fail_on(std::string_view action, const std::filesystem::path& file, std::string_view cause) {
    // ROMIO reports a full disk as a plain error of input or output.
    std::error_code unknown;
    if (cause.find("MPI_File_write") != std::string_view::npos &&
        std::filesystem::space(file, unknown).available == 0) {
        fail_on(action, file, system_text(ENOSPC));
    }
    const bool full = cause.ends_with(system_text(ENOSPC)) ||
                      cause.ends_with(system_text(EDQUOT)) || cause.ends_with(system_text(EFBIG));
    throw machine_error(
        fmt::format("cannot {} {}: {}{}", action, file.string(), cause,
                    full ? "; make room, then run the same command again to continue" : ""));
}

handle create_file(const std::filesystem::path& file) {
    const handle access = access_list();
    const handle creation(H5Pcreate(H5P_FILE_CREATE));
    // netCDF-4 numbers dimensions, variables and attributes in the order of their creation.
    constexpr unsigned ordered = H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED;
    check(H5Pset_link_creation_order(creation, ordered));
    check(H5Pset_attr_creation_order(creation, ordered));
    check(H5Pset_obj_track_times(creation, false));
    return handle(H5Fcreate(file.c_str(), H5F_ACC_TRUNC, creation, access));
}

handle open_to_read(const std::filesystem::path& file) {
    const handle access = access_list();
    return unlocked(handle(H5Fopen(file.c_str(), H5F_ACC_RDONLY, access)));
}

handle open_to_write(const std::filesystem::path& file, const comm::world* together) {
    const handle access = access_list();
    if (together == nullptr) return unlocked(handle(H5Fopen(file.c_str(), H5F_ACC_RDWR, access)));
    check(H5Pset_fapl_mpio(access, comm::native::communicator(*together), MPI_INFO_NULL));
    // One rank reads the metadata for all, instead of thousands reading the same blocks.
    check(H5Pset_all_coll_metadata_ops(access, true));
    return handle(H5Fopen(file.c_str(), H5F_ACC_RDWR, access));
}

int descriptor_of(hid_t file) {
    void* descriptor = nullptr;
    check(H5Fget_vfd_handle(file, H5P_DEFAULT, &descriptor));
    return *static_cast<int*>(descriptor);
}

bool contains(hid_t file, const std::string& name) {
    return check(H5Lexists(file, name.c_str(), H5P_DEFAULT)) > 0;
}

handle text_type() {
    handle type(H5Tcopy(H5T_C_S1));
    check(H5Tset_size(type, H5T_VARIABLE));
    check(H5Tset_cset(type, H5T_CSET_UTF8));
    return type;
}

}  // namespace hdf5
}  // namespace neurosweep::store
