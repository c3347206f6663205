#include "sweep/run/protocol.hpp"

#include <fmt/format.h>

#include <boost/archive/binary_iarchive.hpp>
#include <boost/archive/binary_oarchive.hpp>
#include <boost/serialization/string.hpp>
#include <new>
#include <sstream>
#include <type_traits>
#include <utility>

#include <neurosweep/error.hpp>

namespace neurosweep::run {
namespace {

// The members of whatever is not plain bytes. All ranks run one program, so bytes mean the same.
auto members_of(fault& of) {
    return std::tie(of.bad_input, of.message);
}
auto members_of(sweep_status& of) {
    return std::tie(of.store, of.tasks, of.computed, of.stopped);
}
auto members_of(base::source_file& of) {
    return std::tie(of.name, of.text);
}
auto members_of(results::recipe& of) {
    return std::tie(of.name, of.title, of.experiment, of.sources);
}
auto members_of(store::column& of) {
    return std::tie(of.name_hash, of.ragged, of.width, of.values, of.counts);
}
auto members_of(store::result_table& of) {
    return std::tie(of.tasks, of.states, of.columns, of.checksums);
}
auto members_of(store::checkpoint& of) {
    return std::tie(of.chain, of.link, of.state);
}
auto members_of(order::begin& of) {
    return std::tie(of.recipe, of.store, of.heartbeat_seconds);
}
auto members_of(order::assign& of) {
    return std::tie(of.chains, of.settled, of.checkpoints, of.patience_seconds);
}
auto members_of(order::grant& of) {
    return std::tie(of.starts);
}
auto members_of(order::farewell& of) {
    return std::tie(of.statuses, of.fault);
}
auto members_of(reply::ready& of) {
    return std::tie(of.obstacle);
}
auto members_of(reply::finished& of) {
    return std::tie(of.seconds, of.tasks, of.given_back);
}
auto members_of(reply::reserve& of) {
    return std::tie(of.needs, of.tasks);
}
auto members_of(reply::written& of) {
    return std::tie(of.runs);
}
auto members_of(reply::reached& of) {
    return std::tie(of.checkpoints);
}
auto members_of(reply::deliver& of) {
    return std::tie(of.results);
}

/// Saves a message to an archive or loads it from one, whichever the archive does.
template <typename Archive>
struct courier {
    Archive& archive;

    template <typename Plain>
    void bytes(Plain* values, std::size_t count) {
        if constexpr (Archive::is_saving::value) {
            archive.save_binary(values, count * sizeof(Plain));
        } else {
            archive.load_binary(values, count * sizeof(Plain));
        }
    }

    template <typename Value>
    void carry(Value& value) {
        if constexpr (std::is_trivially_copyable_v<Value>) {
            bytes(&value, std::is_empty_v<Value> ? 0 : 1);
        } else {
            std::apply([this](auto&... member) { (this->carry(member), ...); }, members_of(value));
        }
    }
    void carry(std::string& text) { archive& text; }
    void carry(std::filesystem::path& path) {
        std::string text = path;
        carry(text);
        path = text;
    }
    template <typename Item>
    void carry(std::optional<Item>& item) {
        bool present = item.has_value();
        carry(present);
        if (present) carry(item ? *item : item.emplace());
    }
    template <typename Item>
    void carry(std::vector<Item>& items) {
        std::size_t count = items.size();
        carry(count);
        items.resize(count);
        if constexpr (std::is_trivially_copyable_v<Item>) {
            if (count > 0) bytes(items.data(), count);
        } else {
            for (Item& item : items) carry(item);
        }
    }
    template <typename... Kinds>
    void carry(std::variant<Kinds...>& message) {
        std::size_t kind = message.index();
        carry(kind);
        std::size_t i = 0;
        const auto if_chosen = [&]<typename Kind>(std::type_identity<Kind>) {
            if (i++ != kind) return;
            if (message.index() != kind) message.template emplace<Kind>();
            this->carry(std::get<Kind>(message));
        };
        (if_chosen(std::type_identity<Kinds>()), ...);
    }
};

constexpr unsigned bare_archive = boost::archive::no_header | boost::archive::no_codecvt;

template <typename Message>
std::shared_ptr<const std::string> encode(Message message) {
    std::stringbuf buffer;
    boost::archive::binary_oarchive archive(buffer, bare_archive);
    courier<boost::archive::binary_oarchive>{archive}.carry(message);
    return std::make_shared<const std::string>(std::move(buffer).str());
}

template <typename Message>
Message decode(std::string bytes) {
    std::stringbuf buffer(std::move(bytes));
    boost::archive::binary_iarchive archive(buffer, bare_archive);
    Message message;
    courier<boost::archive::binary_iarchive>{archive}.carry(message);
    return message;
}

template <typename Message>
Message take_first(std::deque<Message>& queue) {
    Message first = std::move(queue.front());
    queue.pop_front();
    return first;
}

}  // namespace

fault fault::current() {
    try {
        throw;
    } catch (const input_error& error) {
        return {true, error.what()};
    } catch (const std::bad_alloc&) {
        return {false, "out of memory"};
    } catch (const std::exception& error) {
        return {false, error.what()};
    }
}

void fault::raise() const {
    if (bad_input) throw input_error(message);
    throw machine_error(message);
}

void post::send(int worker, order::any message) {
    if (worker == 0) {
        own_orders_.push_back(std::move(message));
    } else {
        ranks_.send(worker, encode(std::move(message)));
    }
}

void post::send_to_others(const order::any& message) {
    const auto bytes = encode(message);
    for (int worker = 1; worker < ranks_.size(); ++worker) ranks_.send(worker, bytes);
}

std::optional<order::any> post::next_order() {
    if (!own_orders_.empty()) return take_first(own_orders_);
    if (ranks_.rank() == 0) return std::nullopt;
    auto arrived = ranks_.receive();
    if (!arrived) return std::nullopt;
    return decode<order::any>(std::move(arrived->bytes));
}

void post::send(reply::any message) {
    if (ranks_.rank() == 0) {
        own_replies_.push_back(std::move(message));
    } else {
        ranks_.send(0, encode(std::move(message)));
    }
}

std::optional<post::received> post::next_reply() {
    if (!own_replies_.empty()) return received{0, take_first(own_replies_)};
    auto arrived = ranks_.receive();
    if (!arrived) return std::nullopt;
    return received{arrived->source, decode<reply::any>(std::move(arrived->bytes))};
}

void post::abandon(const fault& cause, bool stopped) const {
    if (ranks_.size() > 1) {
        end_job_({fmt::format("on rank {}: {}", ranks_.rank(), cause.message), stopped});
    }
    cause.raise();
}

}  // namespace neurosweep::run
