#include "store/file/checksum.hpp"

#include <algorithm>
#include <bit>

#include "base/util/hash.hpp"

namespace neurosweep::store {

std::vector<std::uint32_t> checksums_of(const result_table& finished) {
    std::vector<std::uint64_t> sums(finished.tasks.size());
    for (const column& field : finished.columns) {
        const base::hasher named = base::hasher().add_integer(field.name_hash);
        const double* value = field.values.data();
        for (std::size_t row = 0; row < sums.size(); ++row) {
            const double* end =
                value + (field.ragged ? static_cast<std::size_t>(field.counts[row]) : field.width);
            base::hasher hash = named;
            for (; value != end; ++value) hash.add_integer(std::bit_cast<std::uint64_t>(*value));
            sums[row] += hash.value();
        }
    }
    std::vector<std::uint32_t> checksums(sums.size());
    for (std::size_t row = 0; row < sums.size(); ++row) {
        const std::uint64_t sum = sums[row] + static_cast<std::uint64_t>(finished.states[row]);
        checksums[row] = std::max(static_cast<std::uint32_t>(sum), std::uint32_t{1});
    }
    return checksums;
}

}  // namespace neurosweep::store
