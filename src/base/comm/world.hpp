#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>

namespace neurosweep::comm {

struct parcel {
    int source = 0;
    std::string bytes;
};

/// The ranks of this job. Nothing here blocks, because a rank that waits inside MPI spins. Only the
/// thread that joined may use it. A fault of MPI is thrown as a std::exception.
class world {
public:
    /// Starts MPI at the first call if a launcher started this process, and ends it at exit. A
    /// process that is alone never starts MPI. If the program has started MPI itself, its ranks
    /// are used. Throws input_error if the launcher's processes did not find each other.
    static world& join();

    world(const world&) = delete;
    world& operator=(const world&) = delete;
    ~world();

    int rank() const { return rank_; }
    int size() const { return size_; }

    /// MPI counts in ints, so a longer parcel travels in pieces of this size.
    static constexpr std::size_t piece_bytes = std::size_t{1} << 24;

    /// Parcels from one rank to another arrive in order. They may have any size.
    /// Any number of targets may share one copy of the bytes.
    void send(int target, const std::shared_ptr<const std::string>& bytes);
    /// A parcel that has arrived, if any. It also moves outgoing parcels along. A sender that
    /// freezes in the middle of a parcel holds up only its own parcels.
    std::optional<parcel> receive();
    /// Whether any parcel has yet to leave.
    bool sending();
    /// Whether any parcel has begun to arrive.
    bool receiving() const;

    /// Ends every rank, for a fault after which they cannot agree on what comes next.
    void abort(int exit_code) const;

private:
    world();

    /// Gives parallel HDF5 the communicator; see native.hpp.
    friend struct native;

    struct link;
    std::unique_ptr<link> link_;
    int rank_ = 0;
    int size_ = 1;
};

}  // namespace neurosweep::comm
