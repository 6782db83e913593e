#include "pbdump/input/protocol/http/http2_calls.h"

#include <algorithm>
#include <utility>

#include "pbdump/base/escape.h"

namespace pbdump::capture {
namespace {

constexpr size_t kMostCalls = 10000;
constexpr size_t kLargestBlock = size_t{1} << 20;

/// A header block's bytes, without padding, priority and a promised stream.
Bytes block_fragment(const Http2Frame& frame, Bytes payload) {
  if (frame.type == Http2Frame::kContinuation) return payload;
  const bool padded = (frame.flags & Http2Frame::kPadded) != 0 && !payload.empty();
  const size_t padding = padded ? static_cast<uint8_t>(payload[0]) : 0;
  constexpr size_t kPromisedStream = 4, kPriority = 5;
  size_t before = padded ? 1 : 0;
  if (frame.type == Http2Frame::kPushPromise) {
    before += kPromisedStream;
  } else if ((frame.flags & Http2Frame::kHasPriority) != 0) {
    before += kPriority;
  }
  return before + padding > payload.size()
             ? Bytes()
             : payload.substr(before, payload.size() - before - padding);
}

}  // namespace

Http2Calls::Http2Calls(Link& link)
    : link_(link),
      senders_{Sender(link.context), Sender(link.context)},
      weight_(link.context.state_bytes) {}

Call& Http2Calls::call(uint32_t stream) {
  const auto found = calls_.find(stream);
  if (found != calls_.end()) return *found->second;
  if (calls_.size() == kMostCalls) {
    calls_.begin()->second->abort("too many calls are open", false);
    calls_.erase(calls_.begin());
  }
  return *(calls_[stream] = std::make_unique<Call>(link_, stream));
}

void Http2Calls::control(Side side, const Http2Frame& frame, Bytes payload) {
  switch (frame.type) {
    case Http2Frame::kReset: read_reset(side, frame.stream, load_big_endian(payload, 0, 4)); break;
    case Http2Frame::kGoAway: read_goaway(side, payload); break;
    case Http2Frame::kHeaders:
    case Http2Frame::kPushPromise:
    case Http2Frame::kContinuation: read_fragment(side, frame, payload); break;
    default: break;
  }
}

void Http2Calls::read_reset(Side side, uint32_t stream, uint64_t error) {
  std::string why = "reset";
  if (link_.client) why += side == link_.client ? " by the client" : " by the server";
  why += " with " + http2_error_name(error);
  if (auto ended = tunnels_.extract(stream)) ended.mapped().reset("the tunnel was " + why);
  const auto found = calls_.find(stream);
  if (found == calls_.end()) return;
  found->second->abort(why, true);
  retire(stream);
}

void Http2Calls::read_goaway(Side side, Bytes payload) {
  constexpr size_t kDebugDataAt = 8, kLongestShown = 200;
  const uint64_t code = load_big_endian(payload, 4, 4);
  if (code == 0) return;
  const std::string error = http2_error_name(code);
  const Bytes message = payload.substr(kDebugDataAt);
  link_.emit(link_.sighting(side),
             {"goaway",
              "GOAWAY " + error + " " + quote(message.substr(0, kLongestShown)),
              true,
              {{"error", error}, {"message", std::string(message)}}});
}

void Http2Calls::read_fragment(Side side, const Http2Frame& frame, Bytes payload) {
  Sender& sender = senders_[side];
  if ((frame.type == Http2Frame::kContinuation) != sender.block_start.has_value() ||
      sender.block.size() > kLargestBlock)
    lose_headers(side);
  if (frame.type != Http2Frame::kContinuation) sender.block_start = frame;
  if (!sender.block_start) return;
  const Bytes fragment = block_fragment(frame, payload);
  if ((frame.flags & Http2Frame::kEndHeaders) == 0) {
    sender.block.append(fragment);
    return;
  }
  const Http2Frame start = *std::exchange(sender.block_start, std::nullopt);
  if (sender.block.empty()) {
    read_block(side, start, fragment);
  } else {
    read_block(side, start, sender.block.take().append(fragment));
  }
}

void Http2Calls::read_block(Side side, const Http2Frame& start, Bytes block) {
  Sender& sender = senders_[side];
  // A client numbers its streams in turn, so if none was skipped then no block was in the gap.
  const bool none_missed =
      side == link_.client && sender.last_stream != 0 && start.stream == sender.last_stream + 2;
  if (std::exchange(sender.table_in_doubt, false) && !none_missed) sender.decoder.lose_table();
  sender.last_stream = std::max(sender.last_stream, start.stream);
  Call* const target = start.type == Http2Frame::kHeaders ? &call(start.stream) : nullptr;
  std::string shortened;
  if (drop_long_strings(block, shortened)) {
    link_.context.ledger.skip("header", " of over 64 KB");
    block = shortened;
  }
  // One capture by reference keeps the function off the heap.
  const std::tuple place(side, start.stream, target);
  const bool valid =
      sender.decoder.decode(block, [this, &place](std::string_view name, std::string_view value) {
        const auto [from, stream, owner] = place;
        if (owner != nullptr) header(from, stream, *owner, name, value);
      });
  if (!valid) link_.context.ledger.skip("header block", " that cannot be decoded");
  weight_.set(senders_[0].decoder.footprint() + senders_[1].decoder.footprint());
  if (target == nullptr) return;
  target->body(side).mark_start();
  if ((start.flags & Http2Frame::kEndStream) != 0) end_stream(side, start.stream);
}

void Http2Calls::header(Side side, uint32_t stream, Call& call, std::string_view name,
                        std::string_view value) {
  // A new value may take its name from a lost entry. These two values tell their own names.
  if (name.empty() && call.path().empty() && link_.client.value_or(side) == side &&
      is_method_path(value))
    name = ":path";
  if (name.empty() && value.starts_with("application/grpc")) name = "content-type";
  if (!link_.client && (name.starts_with(':') || name == "grpc-status"))
    link_.client = name == ":status" || name == "grpc-status" ? 1 - side : side;
  if (value == "CONNECT" && name == ":method") open_tunnel(side, stream);
  if (Http2Tunnel* const inside = tunnel(stream)) {
    inside->header(name, value);
  } else {
    call.header(side, name, value);
  }
}

void Http2Calls::open_tunnel(Side client, uint32_t stream) {
  constexpr size_t kMostOpenTunnels = 1000;
  if (tunnels_.size() == kMostOpenTunnels) {
    tunnels_.begin()->second.end("too many tunnels are open");
    tunnels_.erase(tunnels_.begin());
  }
  tunnels_.try_emplace(stream, link_, client);
}

Http2Tunnel* Http2Calls::tunnel(uint32_t stream) {
  if (tunnels_.empty()) return nullptr;
  const auto found = tunnels_.find(stream);
  return found == tunnels_.end() ? nullptr : &found->second;
}

void Http2Calls::gap(Side side, uint32_t stream, uint64_t size) {
  if (Http2Tunnel* const inside = tunnel(stream)) {
    inside->gap(side, size);
  } else {
    call(stream).body(side).gap(size);
  }
}

void Http2Calls::data(Side side, uint32_t stream, Bytes bytes) {
  if (Http2Tunnel* const inside = tunnel(stream)) {
    inside->data(side, bytes);
    return;
  }
  Body& body = call(stream).body(side);
  if (Buffer& rest = senders_[side].orphan_rest; !rest.empty()) {
    const std::string begun = rest.take();
    if (!body.is_in_step() && judge_grpc(bytes, true) == Verdict::No) body.feed(begun);
  }
  body.feed(bytes);
}

void Http2Calls::end_stream(Side side, uint32_t stream) {
  if (Http2Tunnel* const inside = tunnel(stream)) {
    inside->end_side(side);
    if (inside->is_closed()) tunnels_.erase(stream);
  }
  Call& ended = call(stream);
  ended.end_side(side);
  if (ended.has_ended(1 - side) || link_.client == 1 - side) retire(stream);
}

/// An ended call is kept a little longer, for frames that were already on their way.
void Http2Calls::retire(uint32_t stream) {
  constexpr size_t kKept = 128;
  if (std::ranges::find(retired_, stream) != retired_.end()) return;
  retired_.push_back(stream);
  if (retired_.size() <= kKept) return;
  if (const auto oldest = calls_.extract(retired_[0]))
    oldest.mapped()->abort("the capture does not have it", false);
  retired_.erase(retired_.begin());
}

void Http2Calls::lose_frames(Side side) {
  if (senders_[side].block_start) lose_headers(side);
  senders_[side].table_in_doubt = true;
  senders_[side].orphan_rest.take();
  for (const auto& [stream, call] : calls_) call->body(side).gap(kUnknownGap);
  for (auto& [stream, inside] : tunnels_) inside.gap(side, kUnknownGap);
}

void Http2Calls::lose_headers(Side side) {
  senders_[side].decoder.lose_table();
  senders_[side].block.take();
  senders_[side].block_start.reset();
}

void Http2Calls::orphan_bytes(Side side, Bytes bytes) {
  if (bytes.empty()) return;
  // Not the start of a piece: five zeros here are the end of something else, and no empty message.
  Call orphan(link_, std::nullopt);
  orphan.body(side).feed("\xff" + std::string(bytes));
  senders_[side].orphan_rest.append(orphan.body(side).take_rest());
}

void Http2Calls::end(std::string_view why) {
  for (const auto& [stream, call] : calls_) call->abort(why, false);
  calls_.clear();
  for (auto& [stream, inside] : tunnels_) inside.end(why);
  tunnels_.clear();
}

}  // namespace pbdump::capture
