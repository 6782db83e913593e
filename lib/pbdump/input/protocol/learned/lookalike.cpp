#include "pbdump/input/protocol/learned/lookalike.h"

#include "pbdump/detect/likeness.h"
#include "pbdump/detect/score.h"
#include "pbdump/input/bare_message.h"
#include "pbdump/input/network/payloads.h"
#include "pbdump/input/protocol/cutter.h"

namespace pbdump::capture {
namespace {

/// The type is where gRPC has its flags, which would say that no plain message follows.
Lesson unmask_type_as_flags(Bytes bytes) {
  constexpr size_t kSample = 256;
  const Layout layout{5, 1, 4, std::endian::big, 5};
  if (bytes.starts_with('\0')) return {};
  const FrameHeader header = layout.read(bytes);
  if (header.status == wire::Status::NeedMore) return {Verdict::Maybe};
  if (header.status == wire::Status::Invalid) return {};
  const Bytes payload = bytes.substr(header.size, header.payload_size);
  const bool is_whole = payload.size() == header.payload_size;
  if (!is_whole && payload.size() < kSample) return {Verdict::Maybe};
  if (is_compressed_payload(payload)) return {};
  const bool is_plain = is_whole
                            ? bits_of_payload(payload) > 0
                            : bits_saved_by_start(payload.substr(0, kSample)) >= kStrongEvidence;
  if (!is_plain) return {};
  return {Verdict::Yes, {layout}};
}

/// The type is in the high half of a length, and the message ends where the low half says.
Lesson unmask_type_in_length(const Layout& layout, Bytes bytes) {
  // Enough of the next frames to break a message that is taken to run on into them.
  constexpr size_t kLookAhead = 1024;
  if (bytes.size() < layout.header_size) return {};
  const size_t type_at = layout.length_at == 0 ? layout.length_size : 0;
  if (layout.number_at(bytes, type_at, 2) == 0) return {};
  const size_t size = layout.read(bytes).payload_size;
  const Bytes rest = bytes.substr(layout.header_size, size + kLookAhead);
  if (rest.size() < size) return {Verdict::Maybe};
  if (bits_of_payload(rest.substr(0, size)) <= 0 || is_compressed_payload(rest)) return {};
  if (is_beyond_repair(wire::scan(rest).error)) return {Verdict::Yes, {layout}};
  if (rest.size() == size) return {Verdict::Maybe, {layout}};
  return {rest.size() < size + kLookAhead ? Verdict::Maybe : Verdict::No};
}

}  // namespace

Lesson unmask_lookalike(Framing framing, Bytes bytes, Extent extent) {
  Lesson lesson;
  if (framing == Framing::Grpc) lesson = unmask_type_as_flags(bytes);
  if (framing == Framing::Be32)
    lesson = unmask_type_in_length({4, 2, 2, std::endian::big, 4}, bytes);
  if (framing == Framing::Le32)
    lesson = unmask_type_in_length({4, 0, 2, std::endian::little, 4}, bytes);
  // A doubt that has a layout is of a message that ends just where the bytes do.
  if (lesson.verdict == Verdict::Maybe && extent == Extent::Whole)
    lesson.verdict = lesson.layouts.empty() ? Verdict::No : Verdict::Yes;
  return lesson;
}

}  // namespace pbdump::capture
