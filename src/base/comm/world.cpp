#include "base/comm/world.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/mpi/communicator.hpp>
#include <boost/mpi/environment.hpp>
#include <cstdlib>
#include <list>
#include <map>
#include <utility>

#include <neurosweep/error.hpp>

#include "base/comm/launch.hpp"
#include "base/comm/native.hpp"

namespace neurosweep::comm {
namespace {

namespace mpi = boost::mpi;

enum piece_tag { last_piece, more_pieces };

/// Open MPI's own I/O layer can leave a semaphore behind when it is killed, which hangs later
/// runs. A priority, unlike a choice of `io`, does no harm where ROMIO is absent or the user has
/// chosen. The component is romio321 in Open MPI 4 and romio341 in Open MPI 5.
void prefer_romio() {
    ::setenv("OMPI_MCA_io_romio321_priority", "100", 0);
    ::setenv("OMPI_MCA_io_romio341_priority", "100", 0);
}

}  // namespace

struct world::link {
    struct outgoing {
        std::shared_ptr<const std::string> bytes;  ///< Must outlive the request.
        mpi::request request;
    };

    mpi::environment environment{mpi::threading::funneled};
    mpi::communicator ranks{MPI_COMM_WORLD, mpi::comm_duplicate};
    std::list<outgoing> leaving;
    std::map<int, std::string> arriving;
};

world& world::join() {
    static world only;
    return only;
}

world::world() {
    if (!launched() && !mpi::environment::initialized()) return;
    prefer_romio();
    link_ = std::make_unique<link>();
    rank_ = link_->ranks.rank();
    size_ = link_->ranks.size();
    const int started = launched_size().value_or(size_);
    if (size_ == 1 && started > 1) {
        link_.reset();  // During unwinding, Boost.MPI would abort instead of finalising.
        throw input_error(fmt::format(
            "the launcher started {} processes, but each is a rank 0 of its own, so it does not "
            "belong to the MPI that neurosweep was built with; use {}, `srun --mpi=pmix` or -j",
            started, NEUROSWEEP_MPIEXEC));
    }
}

world::~world() = default;

void world::send(int target, std::string bytes) {
    const auto shared = std::make_shared<const std::string>(std::move(bytes));
    std::size_t sent = 0;
    do {
        const std::size_t count = std::min(piece_bytes, shared->size() - sent);
        const int tag = sent + count == shared->size() ? last_piece : more_pieces;
        link_->leaving.push_back({shared, link_->ranks.isend(target, tag, shared->data() + sent,
                                                             static_cast<int>(count))});
        sent += count;
    } while (sent < shared->size());
}

bool world::sending() {
    if (!link_) return false;
    link_->leaving.remove_if([](link::outgoing& piece) { return bool(piece.request.test()); });
    return !link_->leaving.empty();
}

std::optional<parcel> world::receive() {
    if (!link_) return std::nullopt;
    sending();
    for (;;) {
        // A probe that finds nothing may still fetch a message, which only the next one sees.
        auto waiting = link_->ranks.iprobe();
        if (!waiting) waiting = link_->ranks.iprobe();
        if (!waiting) return std::nullopt;

        const int source = waiting->source();
        const int count = waiting->count<char>().value_or(0);
        std::string& bytes = link_->arriving[source];
        const std::size_t received = bytes.size();
        bytes.resize(received + static_cast<std::size_t>(count));
        link_->ranks.recv(source, waiting->tag(), bytes.data() + received, count);
        if (waiting->tag() == last_piece) {
            return parcel{source, std::move(link_->arriving.extract(source).mapped())};
        }
    }
}

void world::abort(int exit_code) const {
    if (link_) link_->ranks.abort(exit_code);
}

MPI_Comm native::communicator(const world& ranks) {
    return ranks.link_->ranks;
}

}  // namespace neurosweep::comm
