#include "store/file/writer.hpp"

#include <fcntl.h>

#include <neurosweep/error.hpp>

#include "base/util/files.hpp"
#include "store/file/fill.hpp"
#include "store/file/place.hpp"

namespace neurosweep::store {

struct writer::open_file {
    /// H5Fflush and MPI_File_sync are collective. A descriptor of its own lets a rank sync alone.
    base::descriptor for_sync;
    hdf5::handle file;
    result_arrays arrays;
};

writer::writer(const std::filesystem::path& file, const results::layout& shape,
               const comm::world* together)
    : path_(file), file_(std::make_unique<open_file>()) {
    file_->for_sync = base::descriptor(::open(file.c_str(), O_RDWR | O_CLOEXEC));
    if (!file_->for_sync) throw machine_error(base::cannot("write", file));
    hdf5::attempt("open", file, [&] {
        file_->file = hdf5::open_to_write(file, together);
        file_->arrays = result_arrays(file_->file, shape);
    });
}

writer::~writer() = default;

void writer::write_values(const result_table& finished, const pool_sizes& starts) {
    hdf5::attempt("write", path_, [&] { fill_values(file_->arrays, finished, starts); });
}

void writer::write_status(std::span<const status_run> runs) {
    hdf5::attempt("write", path_, [&] { fill_status(file_->arrays, runs); });
}

void writer::sync() {
    sync_data(file_->for_sync, path_);
}

void writer::close() {
    file_->arrays = {};
    hdf5::attempt("close", path_, [&] { file_->file.close(); });
}

}  // namespace neurosweep::store
