#include "pbdump/capture/http/http2_calls.h"

#include <algorithm>
#include <utility>

#include "pbdump/text/escape.h"

namespace pbdump::capture {
namespace {

constexpr size_t kMostCalls = 10000;
constexpr size_t kLargestBlock = size_t{1} << 20;

/// A header block's bytes, without padding, priority and a promised stream.
Bytes block_fragment(const Http2Frame& frame, Bytes payload) {
  if (frame.type == Http2Frame::kContinuation) return payload;
  const bool padded = (frame.flags & Http2Frame::kPadded) != 0 && !payload.empty();
  const size_t padding = padded ? static_cast<uint8_t>(payload[0]) : 0;
  const size_t before = (padded ? 1U : 0U) + (frame.type == Http2Frame::kPushPromise          ? 4U
                                              : (frame.flags & Http2Frame::kHasPriority) != 0 ? 5U
                                                                                              : 0U);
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
  Sender& sender = senders_[side];
  if (frame.type == Http2Frame::kReset) {
    const auto found = calls_.find(frame.stream);
    if (found == calls_.end()) return;
    const std::string_view who = !link_.client          ? ""
                                 : side == link_.client ? " by the client"
                                                        : " by the server";
    found->second->abort(
        "reset" + std::string(who) + " with " + http2_error_name(load_big_endian(payload, 0, 4)),
        true);
    retire(frame.stream);
  } else if (frame.type == Http2Frame::kGoAway && load_big_endian(payload, 4, 4) != 0) {
    const std::string error = http2_error_name(load_big_endian(payload, 4, 4));
    const Sighting seen = link_.sighting(side);
    Event event{"goaway",
                "GOAWAY " + error + " " + quote(payload.substr(8, 200)),
                true,
                {{"error", error}, {"message", std::string(payload.substr(8))}}};
    event.origin.call = &seen;
    link_.context.receiver.event(event);
  } else if (frame.type == Http2Frame::kHeaders || frame.type == Http2Frame::kPushPromise ||
             frame.type == Http2Frame::kContinuation) {
    if ((frame.type == Http2Frame::kContinuation) != sender.block_start.has_value() ||
        sender.block.size() > kLargestBlock)
      lose_headers(side);
    if (frame.type != Http2Frame::kContinuation) sender.block_start = frame;
    if (!sender.block_start) return;
    const Bytes fragment = block_fragment(frame, payload);
    if ((frame.flags & Http2Frame::kEndHeaders) == 0) return sender.block.append(fragment);
    const Http2Frame start = *std::exchange(sender.block_start, std::nullopt);
    sender.block.empty() ? read_block(side, start, fragment)
                         : read_block(side, start, sender.block.take().append(fragment));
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
  const std::pair place(side, target);
  const bool valid =
      sender.decoder.decode(block, [this, &place](std::string_view name, std::string_view value) {
        if (place.second != nullptr) header(place.first, *place.second, name, value);
      });
  if (!valid) link_.context.tally.skip("header block", " that cannot be decoded");
  weight_.set(senders_[0].decoder.footprint() + senders_[1].decoder.footprint());
  if (target == nullptr) return;
  target->body(side).mark_start();
  if ((start.flags & Http2Frame::kEndStream) != 0) end_stream(side, start.stream);
}

void Http2Calls::header(Side side, Call& call, std::string_view name, std::string_view value) {
  // A new value may take its name from a lost entry. These two values tell their own names.
  if (name.empty() && !call.has_path() && link_.client.value_or(side) == side &&
      is_method_path(value))
    name = ":path";
  if (name.empty() && value.starts_with("application/grpc")) name = "content-type";
  if (!link_.client && (name.starts_with(':') || name == "grpc-status"))
    link_.client = name == ":status" || name == "grpc-status" ? 1 - side : side;
  call.header(side, name, value);
}

void Http2Calls::data(Side side, uint32_t stream, Bytes bytes) {
  Body& body = call(stream).body(side);
  if (Buffer& rest = senders_[side].orphan_rest; !rest.empty()) {
    const std::string begun = rest.take();
    if (!body.is_in_step() && judge_frames(Framing::Grpc, bytes, true) == Verdict::No)
      body.feed(begun);
  }
  body.feed(bytes);
}

void Http2Calls::end_stream(Side side, uint32_t stream) {
  Call& ended = call(stream);
  ended.end_side(side);
  if (ended.has_ended(1 - side) || link_.client == 1 - side) retire(stream);
}

/// An ended call is kept a little longer, for frames that were already on their way.
void Http2Calls::retire(uint32_t stream) {
  constexpr size_t kKept = 128;
  if (std::find(retired_.begin(), retired_.end(), stream) != retired_.end()) return;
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
}

}  // namespace pbdump::capture
