#include "pbdump/input/protocol/quic/quic_connection.h"

#include <fmt/core.h>

#include "pbdump/base/escape.h"

namespace pbdump::capture {
namespace {

using PacketType = QuicPacket::Type;

enum QuicFrame : uint8_t {
  kAck = 0x02,
  kAckWithEcn = 0x03,
  kResetStream = 0x04,
  kCrypto = 0x06,
  kNewToken = 0x07,
  kFirstStream = 0x08,
  kLastStream = 0x0f,
  kNewId = 0x18,
  kPathChallenge = 0x1a,
  kPathResponse = 0x1b,
  kTransportClose = 0x1c,
  kApplicationClose = 0x1d,
  kDatagram = 0x30,
  kDatagramWithLength = 0x31,
};

/// Of the frames that are only numbers and that do not matter here, by their types in RFC 9000,
/// section 12.4. 0x1f and 0xaf are from the draft on the frequency of acknowledgements.
std::optional<int> varints_in(uint64_t type) {
  switch (type) {
    case 0x00:
    case 0x01:
    case 0x1e:
    case 0x1f: return 0;
    case 0x10:
    case 0x12:
    case 0x13:
    case 0x14:
    case 0x16:
    case 0x17:
    case 0x19: return 1;
    case 0x05:
    case 0x11:
    case 0x15: return 2;
    case 0xaf: return 4;
    default: return std::nullopt;
  }
}

}  // namespace

QuicConnection::QuicConnection(Context& shared, const std::array<Endpoint, 2>& endpoints,
                               PacketKeys first_keys, OnId on_id)
    : Link(shared, endpoints, ++shared.tally.connections),
      first_keys_(std::move(first_keys)),
      on_id_(std::move(on_id)),
      held_size_(shared.buffered_bytes),
      weight_(shared.state_bytes, sizeof(*this)),
      http_(*this) {
  ++shared.tally.quic_connections;
  client = 0;
}

Sighting QuicConnection::sighting(Side side) {
  Sighting seen = Link::sighting(side);
  seen.protocol = Carrier::Http3;
  return seen;
}

void QuicConnection::datagram(Side side, Bytes bytes, std::optional<size_t> id_size) {
  // Zeros after the last packet are padding.
  while (bytes.find_first_not_of('\0') != Bytes::npos) {
    QuicPacket packet{PacketType::Short, bytes, 1 + id_size.value_or(id_sizes_[1 - side])};
    if (const std::optional<QuicPacket> long_one = QuicPacket::with_long_header(bytes)) {
      packet = *long_one;
      if (packet.type == PacketType::Retry) return;
      id_sizes_[side] = packet.source.size();
      on_id_(packet.source, side);
    } else if ((bytes[0] & 0x80) != 0) {
      return context.ledger.skip("QUIC packet", " of another version");
    }
    bytes.remove_prefix(packet.bytes.size());
    if (packet.type == PacketType::Initial && side == 0 && first_keys_.open(packet, frames_))
      read_frames(side, packet.type);
    if (packet.type != PacketType::Early && packet.type != PacketType::Short) continue;
    held_.push_back({side, packet.type, std::string(packet.bytes), packet.number_at, context.time});
    held_size_.set(held_size_.size() + packet.bytes.size());
  }
  read_held(false);
}

Bytes QuicConnection::secret_for(Side side, PacketType type) const {
  const char* const label = type == PacketType::Early ? "CLIENT_EARLY_TRAFFIC_SECRET"
                            : side == 0               ? "CLIENT_TRAFFIC_SECRET_0"
                                                      : "SERVER_TRAFFIC_SECRET_0";
  return context.keys.find(label, random_);
}

/// A key log may lag behind a live capture, and a pcapng file may have its secrets at the end.
void QuicConnection::read_held(bool is_last_call) {
  constexpr size_t kMostHeld = size_t{1} << 20;
  const int64_t now = context.time;
  for (; !held_.empty(); held_.pop_front()) {
    const Held& held = held_.front();
    if (secret_for(held.side, held.type).empty() && context.keys.has_file()) context.keys.refresh();
    if (!secret_for(held.side, held.type).empty()) {
      context.time = held.time;
      read_protected(held.side, {held.type, held.bytes, held.number_at});
    } else if (is_last_call || held_size_.size() > kMostHeld ||
               context.buffered_bytes > 64 * kMostHeld ||
               (held.type == PacketType::Early && !secret_for(0, PacketType::Short).empty())) {
      ++without_keys_;
    } else {
      break;
    }
    held_size_.set(held_size_.size() - held.bytes.size());
  }
  context.time = now;
}

/// The server's choice of a cipher is not read, since there are only three to try.
bool QuicConnection::open(Side side, const QuicPacket& packet) {
  std::optional<PacketKeys>& keys = keys_[packet.type == PacketType::Early ? 2 : side];
  if (keys) return keys->open(packet, frames_);
  const Bytes secret = secret_for(side, packet.type);
  for (const CipherSuite& suite : usual_suites()) {
    if (suite.hash_size == secret.size() && keys.emplace(suite, secret).open(packet, frames_))
      return true;
  }
  keys.reset();
  return false;
}

/// A sender that leaves it to the network card to cut its datagrams is captured before that, so one
/// datagram may be many packets of one size.
bool QuicConnection::open_segment(Side side, QuicPacket& packet) {
  constexpr size_t kLargest = 1500;
  const Bytes all = packet.bytes;
  const Bytes id = all.substr(1, packet.number_at - 1);
  const auto opens = [&](size_t size) {
    if (size == 0 || size >= all.size() || (all[size] & 0x80) != 0 ||
        !all.substr(size + 1).starts_with(id))
      return false;
    packet.bytes = all.substr(0, segment_size_ = size);
    return open(side, packet);
  };
  if (packet.type != PacketType::Short) return false;
  if (opens(segment_size_)) return true;
  // The first is shorter if packets of the handshake come before it.
  for (size_t size = 1; size <= kLargest && searches_left_ > 0; ++size) {
    if (opens(size)) return true;
  }
  --searches_left_;
  return false;
}

void QuicConnection::read_protected(Side side, QuicPacket packet) {
  for (Bytes rest = packet.bytes; rest.size() > packet.number_at;
       rest.remove_prefix(packet.bytes.size())) {
    packet.bytes = rest;
    if (!open(side, packet) && !open_segment(side, packet))
      return context.ledger.miss("QUIC packet", " that the key log's secret does not decrypt");
    has_opened_ = true;
    read_frames(side, packet.type);
  }
}

void QuicConnection::read_frames(Side side, PacketType type) {
  for (FixedFields fields(frames_); !fields.rest().empty();) {
    if (!read_frame(side, type, fields) || fields.is_short())
      return context.ledger.miss("QUIC packet", " from an unknown or damaged frame on");
  }
}

bool QuicConnection::read_frame(Side side, PacketType level, FixedFields& fields) {
  const auto number = [&] { return take_quic_varint(fields); };
  const auto skip = [&](uint64_t count) {
    while (count-- > 0 && !fields.is_short()) number();
  };
  const uint64_t type = number();
  if (const std::optional<int> count = varints_in(type)) {
    skip(static_cast<uint64_t>(*count));
  } else if (type >= kFirstStream && type <= kLastStream && level != PacketType::Initial) {
    const uint64_t id = number();
    const uint64_t offset = (type & 4) != 0 ? number() : 0;
    const Bytes bytes = fields.bytes((type & 2) != 0 ? number() : fields.rest().size());
    if (!fields.is_short()) http_.data(side, id, offset, bytes, (type & 1) != 0);
  } else if (type == kAck || type == kAckWithEcn) {
    skip(2);
    skip(2 * number() + (type == kAck ? 1 : 4));
  } else if (type == kResetStream) {
    const uint64_t id = number();
    http_.reset(side, id, number());
    number();
  } else if (type == kCrypto) {
    const uint64_t offset = number();
    const Bytes bytes = fields.bytes(number());
    if (level == PacketType::Initial) read_hello(offset, bytes);
  } else if (type == kNewId) {
    constexpr size_t kResetTokenSize = 16;
    skip(2);
    on_id_(fields.bytes(fields.big_endian(1)), side);
    fields.bytes(kResetTokenSize);
  } else if (type == kTransportClose || type == kApplicationClose) {
    read_close(side, type == kTransportClose, fields);
  } else if (type == kDatagram || type == kDatagramWithLength) {
    fields.bytes(type == kDatagram ? fields.rest().size() : number());
    context.ledger.miss("QUIC DATAGRAM frame");
  } else if (type == kNewToken || type == kPathChallenge || type == kPathResponse) {
    fields.bytes(type == kNewToken ? number() : 8);
  } else {
    return false;
  }
  return true;
}

/// Browsers send the pieces of their hello in any order.
void QuicConnection::read_hello(uint64_t offset, Bytes bytes) {
  constexpr uint64_t kRandomAt = 6;
  for (uint64_t at = std::max(offset, kRandomAt);
       at < std::min(offset + bytes.size(), kRandomAt + kRandomSize); ++at)
    random_[at - kRandomAt] = bytes[at - offset];
}

void QuicConnection::read_close(Side side, bool is_of_transport, FixedFields& fields) {
  constexpr uint64_t kNoHttpError = 0x100;
  constexpr size_t kLongestShown = 200;
  const uint64_t error = take_quic_varint(fields);
  if (is_of_transport) take_quic_varint(fields);
  const Bytes reason = fields.bytes(take_quic_varint(fields));
  // Frames that were on their way may still follow an orderly close.
  if (error == 0 || error == kNoHttpError) return;
  const std::string why = fmt::format(
      "the {} closed the connection with error {:#x}{}", side == 0 ? "client" : "server", error,
      reason.empty() ? "" : " " + quote(reason.substr(0, kLongestShown)));
  is_broken = true;
  http_.end(why, true);
  if (!has_calls) report_failure(*this, side, {"CLOSED", why, 0});
}

void QuicConnection::finish(std::string_view why) {
  read_held(true);
  http_.end(why, false);
  if (without_keys_ > 0 && !has_opened_) ++context.tally.without_keys;
  if (without_keys_ > 0 && has_opened_)
    context.ledger.miss("QUIC packet", " with no secret in the key log", "", without_keys_);
}

}  // namespace pbdump::capture
