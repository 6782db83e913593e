#include "pbdump/capture/splitter.h"

#include <fmt/core.h>

#include <utility>

#include "pbdump/message/likeness.h"
#include "pbdump/message/magic.h"
#include "pbdump/text/strings.h"
#include "pbdump/text/utf8.h"

namespace pbdump::capture {
namespace {

using wire::Status;

constexpr uint64_t kLargestSought = uint64_t{16} << 20;
constexpr size_t kSample = 4096;

/// The evidence of a payload or of its start. Nothing if it cannot be what its flags say.
std::optional<int> payload_evidence(uint8_t flags, Bytes payload, bool whole) {
  if (payload.empty()) return flags == 0 || !whole ? std::optional(0) : std::nullopt;
  if ((flags & Frame::kCompressed) != 0) {
    for (const Bytes magic : {kGzipMagic, Bytes("\x78\x9c"), kZstdMagic, kSnappyMagic}) {
      if (payload.starts_with(magic)) return kStrongEvidence;
      if (magic.starts_with(payload) && !whole) return 0;
    }
    return std::nullopt;
  }
  if (flags != 0 || is_json_payload(payload))
    return payload.size() >= 2 && is_text(utf8_prefix(payload, 64))
               ? std::optional(kClearEvidence / 2)
               : std::nullopt;
  const wire::Error error = wire::scan(whole ? payload : payload.substr(0, kSample)).error;
  if (error && (whole || !error.needs_more_bytes())) return std::nullopt;
  // Plain text parses as fields often enough.
  return payload[0] != '\n' && is_text(utf8_prefix(payload, 64)) ? 0 : message_evidence(payload);
}

}  // namespace

bool is_json_payload(Bytes payload) {
  const Bytes sample = utf8_prefix(payload, 256);
  return !payload.empty() && is_one_of(payload[0], "{[") && is_text(sample) &&
         (!is_message(payload) || contains(sample, "\":"));
}

Verdict judge_frames(Framing framing, Bytes bytes, bool starts_piece) {
  constexpr size_t kMostFrames = 8;
  const bool varint = framing == Framing::Delimited;
  if (varint && !starts_piece) return Verdict::No;
  const int needed = varint ? kClearEvidence : starts_piece ? 0 : 4;
  int evidence = 0;
  size_t frames = 0, filled = 0;
  for (; !bytes.empty() && frames < kMostFrames; ++frames) {
    const FrameHeader header = read_frame_header(framing, bytes);
    if (header.status == Status::NeedMore) return Verdict::Maybe;
    if (header.status == Status::Invalid || header.payload_size > kLargestSought)
      return Verdict::No;
    // Zeros are common, so an empty message counts only where a piece starts.
    if (header.payload_size == 0 && frames == 0 && !starts_piece) return Verdict::No;
    const Bytes payload = bytes.substr(header.size, header.payload_size);
    const bool whole = payload.size() == header.payload_size;
    const std::optional<int> weight = payload_evidence(header.flags, payload, whole);
    if (!weight) return Verdict::No;
    evidence += *weight;
    if (!whole)
      return evidence >= (filled > 0 ? kClearEvidence : kStrongEvidence) +
                             (varint ? kStrongEvidence : 0) &&
                     (filled > 0 || !varint)
                 ? Verdict::Yes
                 : Verdict::Maybe;
    filled += payload.empty() ? 0U : 1U;
    bytes.remove_prefix(header.size + payload.size());
  }
  if (filled == 0)
    return framing == Framing::Grpc && frames == 1 ? Verdict::Yes
           : frames < kMostFrames                  ? Verdict::Maybe
                                                   : Verdict::No;
  return evidence >= needed ? Verdict::Yes : frames < kMostFrames ? Verdict::Maybe : Verdict::No;
}

void Splitter::feed(Bytes bytes) {
  std::string found;
  while (!bytes.empty()) {
    if (in_step_ && feed_in_step(bytes)) return;
    in_step_ = false;
    const auto judge = [this](Bytes rest, bool starts_piece) {
      return judge_frames(framing_, rest, starts_piece);
    };
    const std::optional<size_t> boundary = search_.add(bytes, judge);
    if (!boundary) return;
    found = search_.take();
    bytes = Bytes(found).substr(*boundary);
    in_step_ = on_trial_ = true;
  }
}

bool Splitter::begin_frame(const FrameHeader& header) {
  if (header.status == Status::Invalid || header.payload_size > UINT32_MAX) {
    listener_.lost("these bytes are not a frame; looking for the next whole message");
    return false;
  }
  if (header.payload_size <= context_.limits.max_size) return true;
  context_.receiver.report(
      Severity::Error, fmt::format("a captured frame declares {} bytes, {}", header.payload_size,
                                   context_.limits.over_max_size()));
  to_skip_ = header.payload_size;
  return true;
}

bool Splitter::feed_in_step(Bytes& bytes) {
  while (!bytes.empty()) {
    const size_t skipped = std::min<uint64_t>(to_skip_, bytes.size());
    bytes.remove_prefix(skipped);
    to_skip_ -= skipped;
    if (bytes.empty()) break;
    FrameHeader header = read_frame_header(framing_, buffer_.empty() ? bytes : buffer_.bytes());
    const bool is_new = buffer_.empty() || header.status == Status::NeedMore;
    while (header.status == Status::NeedMore) {
      if (!buffer_.fill(bytes, buffer_.size() + 1)) return true;
      header = read_frame_header(framing_, buffer_.bytes());
    }
    if (is_new && !begin_frame(header)) {
      bytes.remove_prefix(buffer_.take().empty() ? 1 : 0);
      return false;
    }
    if (to_skip_ > 0) {
      bytes.remove_prefix(buffer_.take().empty() ? header.size : 0);
      continue;
    }
    const size_t size = header.size + header.payload_size;
    std::string joined;
    Bytes whole = bytes.substr(0, size);
    if (buffer_.empty() && whole.size() == size) {
      bytes.remove_prefix(size);
    } else if (buffer_.fill(bytes, size)) {
      whole = joined = buffer_.take();
    } else {
      break;
    }
    const Bytes payload = whole.substr(header.size);
    if (std::exchange(on_trial_, false) && !payload_evidence(header.flags, payload, true))
      return false;
    listener_.frame(header.flags, payload);
  }
  return true;
}

void Splitter::gap(uint64_t size) {
  search_.take();
  if (in_step_ && size <= to_skip_) {
    to_skip_ -= size;
    return;
  }
  const std::string begun = buffer_.take();
  const FrameHeader header = read_frame_header(framing_, begun);
  const bool known = !begun.empty() && header.status == Status::Ok && !on_trial_;
  if (known)
    listener_.lost(
        fmt::format("a message of {} is lost in the gap", count_of(header.payload_size, "byte")));
  const uint64_t remaining = known ? header.size + header.payload_size - begun.size() : 0;
  in_step_ = size <= remaining;
  to_skip_ = in_step_ ? remaining - size : 0;
}

void Splitter::end() {
  const std::string begun = buffer_.take();
  const FrameHeader header = read_frame_header(framing_, begun);
  if (begun.empty()) return;
  in_step_ = false;
  listener_.lost(header.status != Status::Ok ? "a message is cut off in its prefix"
                                             : fmt::format("a message of {} is cut off after {}",
                                                           count_of(header.payload_size, "byte"),
                                                           begun.size() - header.size));
}

}  // namespace pbdump::capture
