/// Finds the connection of each datagram: by its id, which outlasts a change of address, or else by
/// its two ends.

#include <list>
#include <map>
#include <set>

#include "pbdump/input/network/udp.h"
#include "pbdump/input/protocol/quic/quic_connection.h"

namespace pbdump::capture {
namespace {

class QuicTable final : public DatagramProtocol {
 public:
  explicit QuicTable(Context& context) : context_(context) {}

  bool take(const Datagram& udp) override {
    const Bytes payload = payload_of(udp);
    if (payload.empty()) return false;
    const std::optional<QuicPacket> first = QuicPacket::with_long_header(payload);
    std::optional<size_t> id_size;
    const Route* route =
        first ? find(by_id_, first->destination) : find_by_short_header(payload, id_size);
    if (route == nullptr && first && first->type == QuicPacket::Type::Initial)
      route = begin(udp, *first);
    if (route == nullptr) route = find(by_ends_, Ends{udp.source, udp.destination});
    if (route == nullptr) return take_unknown(udp, payload);

    const Route found = *route;
    const Entries::iterator entry = found.entry;
    entries_.splice(entries_.end(), entries_, entry);
    if (entry->ends.size() < kMostRoutes) add_ends(udp, found);
    if (udp.missing > 0) {
      context_.ledger.skip("QUIC datagram", " cut short in the capture");
    } else {
      entry->connection->datagram(found.sender, payload, id_size);
    }
    return true;
  }

  void finish() override {
    while (!entries_.empty()) close_oldest("the capture ends");
  }

 private:
  using Ends = std::pair<Endpoint, Endpoint>;
  struct Entry {
    std::unique_ptr<QuicConnection> connection;
    std::set<std::string> ids;
    std::set<Ends> ends;
  };
  using Entries = std::list<Entry>;
  struct Route {
    Entries::iterator entry;
    Side sender = 0;
  };
  static constexpr size_t kMostConnections = 4096;
  static constexpr size_t kMostRoutes = 256;

  template <class Routes, class Key>
  static const Route* find(const Routes& routes, const Key& key) {
    const auto found = routes.find(key);
    return found == routes.end() ? nullptr : &found->second;
  }

  /// It does not say how long its id is.
  const Route* find_by_short_header(Bytes payload, std::optional<size_t>& id_size) const {
    for (const size_t size : id_sizes_) {
      if (const Route* const route = find(by_id_, payload.substr(1, size))) {
        id_size = size;
        return route;
      }
    }
    return nullptr;
  }

  /// Only a client's first packets open with the keys that their own id gives.
  const Route* begin(const Datagram& udp, const QuicPacket& first) {
    constexpr size_t kShortestFirstId = 8;
    if (first.destination.size() < kShortestFirstId &&
        !by_ends_.contains({udp.source, udp.destination}))
      return nullptr;
    PacketKeys keys = PacketKeys::of_first_packets(first.destination);
    if (std::string frames; !keys.open(first, frames)) return nullptr;
    if (entries_.size() == kMostConnections) close_oldest("too many connections are open");
    const auto entry = entries_.emplace(entries_.end());
    entry->connection =
        std::make_unique<QuicConnection>(context_, std::array{udp.source, udp.destination},
                                         std::move(keys), [this, entry](Bytes id, Side receiver) {
                                           add_id(id, {entry, 1 - receiver});
                                         });
    add_id(first.destination, {entry, 0});
    add_ends(udp, {entry, 0});
    return &by_ends_[{udp.source, udp.destination}];
  }

  /// A short id would claim other traffic by chance.
  void add_id(Bytes id, const Route& route) {
    constexpr size_t kShortestId = 4;
    if (id.size() < kShortestId || route.entry->ids.size() == kMostRoutes) return;
    by_id_[*route.entry->ids.emplace(id).first] = route;
    id_sizes_.insert(id.size());
  }

  void add_ends(const Datagram& udp, const Route& route) {
    by_ends_[*route.entry->ends.emplace(udp.source, udp.destination).first] = route;
    by_ends_[*route.entry->ends.emplace(udp.destination, udp.source).first] = {route.entry,
                                                                               1 - route.sender};
  }

  void close_oldest(std::string_view why) {
    const auto forget = [&](auto& routes, const auto& keys) {
      for (const auto& key : keys) {
        if (const Route* const route = find(routes, key);
            route != nullptr && route->entry == entries_.begin())
          routes.erase(key);
      }
    };
    Entry& oldest = entries_.front();
    oldest.connection->finish(why);
    forget(by_id_, oldest.ids);
    forget(by_ends_, oldest.ends);
    entries_.pop_front();
  }

  /// Without the start of a connection, or in version 2 (RFC 9369), there is only the name to give.
  bool take_unknown(const Datagram& udp, Bytes payload) {
    // The first datagrams are padded to this, which keeps home-made headers from passing.
    constexpr size_t kShortestOpening = 1200;
    constexpr uint64_t kVersion2 = 0x6b3343cf;
    const Ends ends = std::minmax(udp.source, udp.destination);
    const bool is_long = (payload[0] & 0xc0) == 0xc0 && payload.size() > 4 &&
                         payload.size() + udp.missing >= kShortestOpening;
    if (is_long &&
        (load_big_endian(payload, 1, 4) == 1 || load_big_endian(payload, 1, 4) == kVersion2)) {
      if (unknown_.size() == kMostConnections) unknown_.clear();
      unknown_.insert(ends);
    }
    if (!unknown_.contains(ends)) return false;
    context_.ledger.skip("QUIC datagram", " of a connection with no start in version 1");
    return true;
  }

  Context& context_;
  Entries entries_;  ///< From the one that has been quiet longest.
  std::map<std::string, Route, std::less<>> by_id_;
  std::map<Ends, Route> by_ends_;
  std::set<size_t, std::greater<>> id_sizes_;
  std::set<Ends> unknown_;
};

}  // namespace

extern constexpr Format kHttp3Format{
    .name = "http3",
    .kind = FormatKind::Protocol,
    .summary = "HTTP/3 over QUIC, with a key log",
    .open_datagrams = [](Context& context) -> std::unique_ptr<DatagramProtocol> {
      return std::make_unique<QuicTable>(context);
    },
};

}  // namespace pbdump::capture
