#include "pbdump/input/protocol/quic/http3.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "pbdump/input/protocol/quic/quic_packet.h"

namespace pbdump::capture {
namespace {

enum Http3Frame : uint8_t { kData = 0, kHeaders = 1, kSettings = 4 };
enum Http3Stream : uint8_t { kControl = 0, kPush = 1, kEncoder = 2 };
constexpr uint64_t kNoError = 0x100;
/// What waits for a lost frame or for the table of headers is given up past this.
constexpr size_t kMostWaiting = size_t{8} << 20;

bool is_request(uint64_t id) { return id % 4 == 0; }

uint64_t table_capacity_in(Bytes settings) {
  constexpr uint64_t kTableCapacity = 1;
  for (FixedFields fields(settings); !fields.rest().empty();) {
    const uint64_t name = take_quic_varint(fields);
    const uint64_t value = take_quic_varint(fields);
    if (name == kTableCapacity) return value;
  }
  return 0;
}

}  // namespace

Http3::Stream* Http3::find(uint64_t id) {
  constexpr size_t kMostStreams = 4096;
  if (id < forgotten_below_ && is_request(id) && !streams_.contains(id)) return nullptr;
  if (streams_.size() == kMostStreams && !streams_.contains(id)) {
    auto oldest = std::ranges::find_if(streams_, [](const auto& known) { return !known.second; });
    if (oldest == streams_.end()) {
      link_.context.ledger.miss("QUIC frame", " of too many open streams");
      return nullptr;
    }
    forgotten_below_ = std::max(forgotten_below_, oldest->first + 1);
    streams_.erase(oldest);
  }
  const auto [found, is_new] = streams_.try_emplace(id);
  if (is_new) found->second = std::make_unique<Stream>(link_.context);
  if (is_new && is_request(id))
    found->second->call = std::make_unique<Call>(link_, static_cast<uint32_t>(id));
  return found->second.get();
}

void Http3::data(Side side, uint64_t id, uint64_t offset, Bytes bytes, bool is_last) {
  constexpr size_t kOverhead = 96;
  Stream* const stream = find(id);
  if (stream == nullptr) return;
  Half& half = stream->halves[side];
  if (is_last) half.size = offset + bytes.size();
  if (std::string& kept = half.early[offset]; kept.size() <= bytes.size()) {
    half.early_size.set(half.early_size.size() + bytes.size() - kept.size() + kOverhead);
    kept = bytes;
  }
  release(*stream, side, false);
  if (!is_request(id) && std::exchange(has_blocked_, false)) {
    for (const auto& [other, waiting] : streams_) {
      for (Side each = 0; each < 2 && waiting && waiting->call; ++each) read(*waiting, each, false);
    }
  }
  retire(id);
}

void Http3::retire(uint64_t id) {
  std::unique_ptr<Stream>& stream = streams_[id];
  if (stream->call && stream->call->has_ended(0) && stream->call->has_ended(1)) stream.reset();
}

void Http3::release(Stream& stream, Side side, bool is_last_call) {
  Half& half = stream.halves[side];
  for (; !half.early.empty(); half.early.erase(half.early.begin())) {
    const auto& [offset, bytes] = *half.early.begin();
    if (offset > half.next) {
      if (!is_last_call && half.early_size.size() < kMostWaiting) break;
      skip(stream, side, offset - half.next);
    }
    const Bytes fresh = Bytes(bytes).substr(std::min<uint64_t>(half.next - offset, bytes.size()));
    half.next += fresh.size();
    half.unread.append(fresh);
    half.early_size.set(half.early_size.size() - bytes.size());
  }
  if (half.early.empty()) half.early_size.set(0);
  read(stream, side, is_last_call || half.unread.size() > kMostWaiting);
}

/// Frames have no mark to be found by, so only a gap inside one of data can be crossed.
void Http3::skip(Stream& stream, Side side, uint64_t size) {
  Half& half = stream.halves[side];
  read(stream, side, true);
  half.next += size;
  link_.report_gap(side, size);
  const bool is_inside = size <= half.frame_left;
  if (stream.call && !half.is_lost && (half.is_in_data || !is_inside))
    stream.call->body(side).gap(is_inside ? size : kUnknownGap);
  half.frame_left -= is_inside ? size : 0;
  if (!is_inside && !std::exchange(half.is_lost, true))
    link_.context.ledger.miss("QUIC stream", " from a gap on");
}

void Http3::read(Stream& stream, Side side, bool is_last_call) {
  Half& half = stream.halves[side];
  Bytes rest = half.unread.bytes();
  while (!rest.empty() && !half.is_lost && read_frame(stream, side, rest, is_last_call)) {
  }
  half.unread.drop(half.unread.size() - (half.is_lost ? 0 : rest.size()));
  if (!stream.call || half.next != half.size || !half.unread.empty() || half.frame_left > 0 ||
      half.is_lost)
    return;
  if (!stream.call->has_ended(side)) stream.call->end_side(side);
}

/// False if it has to wait.
bool Http3::read_frame(Stream& stream, Side side, Bytes& rest, bool is_last_call) {
  Half& half = stream.halves[side];
  if (half.frame_left > 0) {
    const Bytes part = rest.substr(0, half.frame_left);
    if (half.is_in_data) stream.call->body(side).feed(part);
    half.frame_left -= part.size();
    rest.remove_prefix(part.size());
    return true;
  }
  FixedFields fields(rest);
  if (!stream.call && half.type != kControl) {
    if (!half.type) {
      const uint64_t type = take_quic_varint(fields);
      if (fields.is_short()) return false;
      half.type = type;
      if (type == kPush) link_.context.ledger.miss("HTTP/3 response", " that the server pushed");
    } else if (const Bytes all = fields.bytes(rest.size()); half.type == kEncoder) {
      decoders_[side].add_to_table(all);
    }
    rest = fields.rest();
    return true;
  }

  const uint64_t type = take_quic_varint(fields);
  const uint64_t size = take_quic_varint(fields);
  if (fields.is_short()) return false;
  if (stream.call && type == kData && !half.has_headers) {
    link_.context.ledger.skip("QUIC stream", " of another protocol");
    half.is_lost = true;
  } else if (type == (stream.call ? kHeaders : kSettings) && size < kMostWaiting) {
    const Bytes payload = fields.bytes(size);
    if (fields.is_short() || (stream.call && !read_headers(stream, side, payload, is_last_call)))
      return false;
    if (!stream.call) decoders_[1 - side].set_capacity(table_capacity_in(payload));
  } else {
    half.frame_left = size;
    half.is_in_data = stream.call && type == kData;
  }
  rest = fields.rest();
  return true;
}

bool Http3::read_headers(Stream& stream, Side side, Bytes block, bool is_last_call) {
  using Outcome = QpackDecoder::Outcome;
  const Outcome outcome =
      decoders_[side].decode(block, [&](std::string_view name, std::string_view value) {
        stream.call->header(side, name, value);
      });
  if (outcome == Outcome::Blocked && !is_last_call) {
    has_blocked_ = true;
    return false;
  }
  if (outcome != Outcome::Decoded)
    link_.context.ledger.skip("header block", " that cannot be decoded");
  stream.halves[side].has_headers = true;
  stream.call->body(side).mark_start();
  return true;
}

void Http3::reset(Side side, uint64_t id, uint64_t error) {
  // A server that has answered may tell the client to stop sending.
  Stream* const stream = error == kNoError || !is_request(id) ? nullptr : find(id);
  if (stream == nullptr) return;
  finish(*stream,
         fmt::format("reset by the {} with error {:#x}", side == 0 ? "client" : "server", error),
         true);
  streams_[id].reset();
}

void Http3::finish(Stream& stream, std::string_view why, bool has_failed) {
  for (const Side side : {Side{0}, Side{1}}) release(stream, side, true);
  if (stream.call) stream.call->abort(why, has_failed);
}

void Http3::end(std::string_view why, bool has_failed) {
  for (const bool are_requests : {false, true}) {
    for (auto& [id, stream] : streams_) {
      if (!stream || is_request(id) != are_requests) continue;
      finish(*stream, why, has_failed);
      stream.reset();
    }
  }
}

}  // namespace pbdump::capture
