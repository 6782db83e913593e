#include "pbdump/input/protocol/http/http2_frame.h"

#include <nghttp2/nghttp2.h>

#include <array>

#include "pbdump/input/protocol/splitter.h"

namespace pbdump::capture {
namespace {

/// Whether no bit is set that senders leave clear.
bool is_usual(const Http2Frame& frame, Bytes header) {
  constexpr std::array<uint8_t, 10> kKnownFlags{0x09, 0x2d, 0, 0, 0x01, 0x0c, 0x01, 0, 0, 0x04};
  constexpr size_t kLargestUsual = size_t{4} << 20;
  const bool carries = frame.type == Http2Frame::kData || frame.type == Http2Frame::kHeaders ||
                       frame.type == Http2Frame::kContinuation;
  return frame.type < kKnownFlags.size() && (frame.flags & ~kKnownFlags[frame.type]) == 0 &&
         (header[5] & 0x80) == 0 &&
         frame.size <= (frame.type == Http2Frame::kData ? kLargestUsual : 1 << 16) &&
         (!carries || frame.stream % 2 == 1) && frame.is_valid();
}

/// How hard a whole frame is to come by in other bytes. DATA's header is mostly zeros, which is
/// easy.
int evidence_of(const Http2Frame& frame, Bytes payload) {
  if (frame.type == Http2Frame::kData) {
    if (judge_grpc(payload, false) == Verdict::Yes) return 4;
    return frame.size > 0 && frame.stream < 1 << 20 ? 1 : 0;
  }
  if (frame.type == Http2Frame::kSettings && frame.size == 0) return 1;
  return frame.type == Http2Frame::kHeaders && (frame.flags & Http2Frame::kEndHeaders) == 0 ? 1 : 2;
}

}  // namespace

Http2Frame Http2Frame::read(Bytes bytes) {
  return {load_big_endian(bytes, 0, 3), static_cast<uint8_t>(bytes[3]),
          static_cast<uint8_t>(bytes[4]),
          static_cast<uint32_t>(load_big_endian(bytes, 5, 4) & INT32_MAX)};
}

bool Http2Frame::is_valid() const {
  switch (type) {
    case kData:
    case kHeaders:
    case kPushPromise:
    case kContinuation: return stream != 0;
    case kPriority: return stream != 0 && size == 5;
    case kReset: return stream != 0 && size == 4;
    case kSettings: return stream == 0 && size % 6 == 0;
    case kPing: return stream == 0 && size == 8;
    case kGoAway: return stream == 0 && size >= 8;
    case kWindowUpdate: return size == 4;
    default: return size < 1 << 16;
  }
}

bool is_usual_header(Bytes header) { return is_usual(Http2Frame::read(header), header); }

Verdict judge_http2(Bytes bytes, bool starts_piece, bool known) {
  constexpr int kSure = 6, kMostFrames = 16;
  int evidence = (starts_piece ? 1 : 0) + (known ? 1 : 0);
  for (int frames = 0; frames < kMostFrames; ++frames) {
    // Senders mostly end a segment where a frame ends.
    if (frames > 0 && evidence + (bytes.empty() ? 2 : 0) >= kSure) return Verdict::Yes;
    if (bytes.size() > 3 && static_cast<uint8_t>(bytes[3]) > Http2Frame::kContinuation)
      return Verdict::No;
    if (bytes.size() < Http2Frame::kHeaderSize) return Verdict::Maybe;
    const Http2Frame frame = Http2Frame::read(bytes);
    if (!is_usual(frame, bytes)) return Verdict::No;
    const Bytes payload = bytes.substr(Http2Frame::kHeaderSize, frame.size);
    if (payload.size() < frame.size) return Verdict::Maybe;
    evidence += evidence_of(frame, payload) + (frames > 0 ? 1 : 0);
    bytes.remove_prefix(Http2Frame::kHeaderSize + frame.size);
  }
  return Verdict::No;
}

std::string http2_error_name(uint64_t code) {
  const std::string name = nghttp2_http2_strerror(static_cast<uint32_t>(code));
  return name == "unknown" ? "error " + std::to_string(code) : name;
}

}  // namespace pbdump::capture
