#include "store/file/lock.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>
#include <thread>

#include <neurosweep/error.hpp>

#include "base/util/text.hpp"
#include "store/file/caches.hpp"
#include "store/file/hdf5.hpp"
#include "store/file/place.hpp"

namespace neurosweep::store {
namespace {

/// The bytes of the lock file that are locked.
enum lock_byte { master_byte, workers_byte };

enum class lock_result { held, busy, unsupported };

constexpr std::chrono::milliseconds lock_retry(50);
constexpr int most_retries = 200;
constexpr int beats_in_silence = 15;

/// The counter follows the owner's line, so that changing it can never undo a change of owner.
constexpr std::size_t owner_bytes = 256;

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

/// What the file holds on the server. It is opened anew, which makes an NFS client ask.
std::optional<std::string> read_lock_file(const std::filesystem::path& path) {
    const base::descriptor file(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
    if (!file) return std::nullopt;
    if (!is_coherent(file.get())) forget_cached(file.get());
    std::string text;
    if (!file.read_all(text, 2 * owner_bytes)) return std::nullopt;
    return text;
}

/// Returns false with errno set, unless other nodes can now read the text.
bool publish(const base::descriptor& file, std::size_t offset, const std::string& text) {
    return ::lseek(file.get(), static_cast<off_t>(offset), SEEK_SET) >= 0 && file.write_all(text) &&
           (is_coherent(file.get()) || ::fdatasync(file.get()) == 0 || errno == EINVAL);
}

[[noreturn]] void refuse_second_run(const std::filesystem::path& store) {
    const auto other = owner::parse(read_lock_file(side_file(store, "lock")).value_or(""));
    throw input_error(fmt::format(
        "{} is in use by another run{}; wait for that to end (`neurosweep status` shows how far it "
        "is), or choose another store with -o. If one launcher started both, see `neurosweep mpi`",
        store.string(),
        other ? fmt::format(" (process {} on {})", other->process, base::shorten(other->host))
              : ""));
}

[[noreturn]] void report_usurped(const std::filesystem::path& store) {
    throw machine_error(fmt::format(
        "the lock of {} was removed, or taken by another run while this one was suspended; let "
        "that run finish, or else run the same command again",
        store.string()));
}

}  // namespace

lock::lock(const std::filesystem::path& store, const lock_patience& patience)
    : store_(store), path_(side_file(store, "lock")) {
    const bool fresh = open_and_lock();
    if (!fresh && !await_death(patience)) return;
    for (int i = 0; set_lock(file_, workers_byte, F_WRLCK) == lock_result::busy; ++i) {
        if (i == most_retries) refuse_second_run(store);
        std::this_thread::sleep_for(lock_retry);
    }
    set_lock(file_, workers_byte, F_UNLCK);

    const std::chrono::milliseconds period = patience.silence / beats_in_silence;
    const auto dead = fresh ? std::nullopt : owner::parse(read_lock_file(path_).value_or(""));
    if (!publish(file_, 0, fmt::format("{:{}}", self_.to_line(), owner_bytes))) {
        const std::string cause = std::generic_category().message(errno);
        ::unlink(path_.c_str());
        hdf5::fail_on("write", store, cause);
    }
    // Runs on two nodes may have waited for the same silence. The last to write its name wins.
    if (dead && dead != self_ && !dead->alive()) std::this_thread::sleep_for(period);
    if (usurped()) refuse_second_run(store);

    ::unlink(side_file(store, "partial").c_str());  // What a killed run left half made.
    heartbeat_ = std::async(std::launch::async,
                            [this, period, end = released_.get_future()] { beat(end, period); });
}

lock::~lock() {
    if (!held()) return;
    released_.set_value();
    heartbeat_.wait();
    if (!usurped()) ::unlink(path_.c_str());
}

bool lock::open_and_lock() {
    std::error_code folder_error;
    std::filesystem::create_directories(path_.parent_path(), folder_error);
    for (int i = 0;; ++i) {
        file_ =
            base::descriptor(::open(path_.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666));
        const bool fresh = static_cast<bool>(file_);
        const bool exists = !fresh && errno == EEXIST;
        if (exists) file_ = base::descriptor(::open(path_.c_str(), O_RDWR | O_CLOEXEC));
        // A run that ends removes its lock file, which this node may be slow to learn.
        const bool vanished = !file_ && (errno == ESTALE || (exists && errno == ENOENT));
        if (!file_ && (!vanished || i >= most_retries)) {
            if (folder_error) errno = folder_error.value();
            throw machine_error(base::cannot("write", store_) +
                                "; choose a folder that you can write to with -o");
        }
        if (file_) {
            const lock_result result = set_lock(file_, master_byte, F_WRLCK);
            if (result == lock_result::busy) refuse_second_run(store_);
            system_locks_ = result == lock_result::held;
            if (fresh || is_named(file_, path_)) return fresh;
        }
        std::this_thread::sleep_for(lock_retry);
    }
}

bool lock::await_death(const lock_patience& patience) const {
    const std::optional<std::string> text = read_lock_file(path_);
    const std::optional<owner> other = owner::parse(text.value_or(""));
    if (const std::optional<bool> alive = other ? other->alive() : std::nullopt) {
        if (*alive) refuse_second_run(store_);
        return true;
    }
    // A file without a name in it is either about to get one, or was left by version 0.1.
    const auto end = std::chrono::steady_clock::now() +
                     (other ? patience.silence : patience.silence / beats_in_silence / 2);
    while (std::chrono::steady_clock::now() < end) {
        if (other && !patience.proceed(*other)) return false;
        std::this_thread::sleep_for(lock_retry);
        if (read_lock_file(path_) != text) refuse_second_run(store_);
    }
    return true;
}

bool lock::usurped() const {
    const std::optional<std::string> text = read_lock_file(path_);
    // A server that fails to answer has not given the store to anybody.
    if (!text) return errno == ENOENT;
    return owner::parse(*text) != self_;
}

void lock::beat(const std::future<void>& end, std::chrono::milliseconds period) const {
    for (std::uint64_t count = 1; end.wait_for(period) == std::future_status::timeout; ++count) {
        if (usurped()) return;
        publish(file_, owner_bytes, fmt::format("\n{}\n", count));
    }
}

void lock::confirm() const {
    if (usurped()) report_usurped(store_);
}

void lock::confirm_quickly() const {
    if (heartbeat_.wait_for(std::chrono::seconds(0)) == std::future_status::ready) {
        report_usurped(store_);
    }
}

base::descriptor lock::share(const std::filesystem::path& store) {
    base::descriptor file(::open(side_file(store, "lock").c_str(), O_RDONLY | O_CLOEXEC));
    if (file) set_lock(file, workers_byte, F_RDLCK);
    return file;
}

}  // namespace neurosweep::store
