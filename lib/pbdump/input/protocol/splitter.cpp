#include "pbdump/input/protocol/splitter.h"

#include <algorithm>

#include "pbdump/base/strings.h"
#include "pbdump/base/utf8.h"
#include "pbdump/detect/likeness.h"
#include "pbdump/detect/magic.h"

namespace pbdump::capture {
namespace {

using wire::Status;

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
  if (flags != 0 || is_json_payload(payload)) {
    if (payload.size() < 2 || !is_text(utf8_prefix(payload, 64))) return std::nullopt;
    return kClearEvidence / 2;
  }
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
  const bool varint = framing == Framing::Delimited;
  if (varint && !starts_piece) return Verdict::No;
  constexpr int kNeededInsidePiece = 4;
  int needed = starts_piece ? 0 : kNeededInsidePiece;
  if (varint) needed = kClearEvidence;
  int evidence = 0;
  size_t frames = 0, filled = 0;
  for (; !bytes.empty() && frames < kMostFramesJudged; ++frames) {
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
    if (!whole) {
      // Without a flag byte, many places inside a message read as a long one's length.
      if (framing != Framing::Grpc && filled == 0) return Verdict::Maybe;
      const int enough =
          (filled > 0 ? kClearEvidence : kStrongEvidence) + (varint ? kStrongEvidence : 0);
      return evidence >= enough ? Verdict::Yes : Verdict::Maybe;
    }
    filled += payload.empty() ? 0U : 1U;
    const size_t size = header.size + payload.size() + rules_of(framing).checksum_size;
    bytes.remove_prefix(std::min(size, bytes.size()));
  }
  const bool convinces = filled > 0 ? evidence >= needed : framing == Framing::Grpc && frames == 1;
  if (convinces) return Verdict::Yes;
  return frames < kMostFramesJudged ? Verdict::Maybe : Verdict::No;
}

FrameHeader Splitter::read_header(Bytes bytes) {
  FrameHeader header = rules_.read_header(bytes);
  if (header.payload_size <= UINT32_MAX) header.payload_size += rules_.checksum_size;
  return header;
}

Verdict Splitter::judge(Bytes bytes, bool starts_piece) {
  return judge_frames(framing_, bytes, starts_piece);
}

bool Splitter::frame(const FrameHeader& header, Bytes whole) {
  const Bytes payload = whole.substr(header.size, header.payload_size - rules_.checksum_size);
  if (is_on_trial() && !payload_evidence(header.flags, payload, true)) return false;
  if (rules_.checksum != nullptr && !whole.ends_with(rules_.checksum(payload))) {
    listener_.lost("a message does not match its checksum");
    return true;
  }
  listener_.frame(header.flags, payload);
  return true;
}

}  // namespace pbdump::capture
