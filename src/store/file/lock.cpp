#include "store/file/lock.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <thread>

#include <neurosweep/error.hpp>

#include "store/file/place.hpp"

namespace neurosweep::store {
namespace {

/// The bytes of the lock file that are locked.
enum lock_byte { master_byte, workers_byte };

enum class lock_result { held, busy, unsupported };

constexpr std::chrono::milliseconds lock_retry(50);
constexpr int retries_for_workers = 200;

/// These locks belong to the open file, not to the process, and they work across NFS.
lock_result set_lock(const base::descriptor& file, lock_byte byte, short type) {
    struct flock range {};
    range.l_type = type;
    range.l_whence = SEEK_SET;
    range.l_start = byte;
    range.l_len = 1;
    if (::fcntl(file.get(), F_OFD_SETLK, &range) == 0) return lock_result::held;
    return errno == EAGAIN || errno == EACCES ? lock_result::busy : lock_result::unsupported;
}

/// A run that ends removes its lock file, perhaps after this one opened it.
bool still_there(const base::descriptor& file, const std::filesystem::path& path) {
    struct stat opened {};
    struct stat named {};
    return ::fstat(file.get(), &opened) == 0 && ::stat(path.c_str(), &named) == 0 &&
           opened.st_ino == named.st_ino;
}

[[noreturn]] void refuse_second_run(const std::filesystem::path& store) {
    throw input_error(fmt::format(
        "{} is in use by another run; wait for that to end (`neurosweep status` shows how far it "
        "is), or choose another store with -o",
        store.string()));
}

}  // namespace

lock::lock(const std::filesystem::path& store) : path_(side_file(store, "lock")) {
    std::error_code folder_error;
    std::filesystem::create_directories(path_.parent_path(), folder_error);
    lock_result result = lock_result::held;
    do {
        file_ = base::descriptor(::open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666));
        if (!file_) {
            if (folder_error) errno = folder_error.value();
            throw machine_error(base::cannot("write", store) +
                                "; choose a folder that you can write to with -o");
        }
        result = set_lock(file_, master_byte, F_WRLCK);
        if (result == lock_result::busy) refuse_second_run(store);
    } while (result == lock_result::held && !still_there(file_, path_));
    effective_ = result == lock_result::held;

    for (int i = 0; set_lock(file_, workers_byte, F_WRLCK) == lock_result::busy; ++i) {
        if (i == retries_for_workers) refuse_second_run(store);
        std::this_thread::sleep_for(lock_retry);
    }
    set_lock(file_, workers_byte, F_UNLCK);
    // What a killed run left half made. Without a lock it may be a living run's.
    if (effective_) ::unlink(side_file(store, "partial").c_str());
}

lock::~lock() {
    ::unlink(path_.c_str());
}

base::descriptor lock::share(const std::filesystem::path& store) {
    base::descriptor file(::open(side_file(store, "lock").c_str(), O_RDONLY | O_CLOEXEC));
    if (file) set_lock(file, workers_byte, F_RDLCK);
    return file;
}

}  // namespace neurosweep::store
