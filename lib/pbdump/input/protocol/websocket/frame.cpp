#include "pbdump/input/protocol/websocket/frame.h"

#include <algorithm>
#include <array>
#include <utility>

#include "pbdump/base/utf8.h"
#include "pbdump/detect/score.h"
#include "pbdump/input/decompress.h"
#include "pbdump/input/protocol/cutter.h"
#include "pbdump/input/protocol/protocols.h"
#include "pbdump/input/protocol/websocket/inflater.h"

namespace pbdump::capture::websocket {
namespace {

constexpr size_t kMaskSize = 4;
constexpr uint64_t kLongestShort = 125;
/// A header that is valid just where the frame before it ends.
constexpr int kBitsOfNextHeader = 5;
/// A first frame with less is passed over, so that chance cannot lean on the real ones after it.
constexpr int kLeastOfFirst = 4;

bool is_valid_first_byte(const FrameHeader& header) {
  constexpr int kUnusedBits = 0x30;
  if ((header.flags & kUnusedBits) != 0) return false;
  switch (opcode_of(header)) {
    case Opcode::Text:
    case Opcode::Binary: return true;
    case Opcode::Continuation: return !is_compressed(header);
    case Opcode::Close:
    case Opcode::Ping:
    case Opcode::Pong: return is_final(header) && !is_compressed(header);
  }
  return false;
}

int bits_of_content(Opcode opcode, Bytes content, bool is_all) {
  constexpr size_t kMostForText = 24;
  if (judge_mqtt(content) == Verdict::Yes || judge_nats(content) == Verdict::Yes)
    return kStrongEvidence;
  if (opcode == Opcode::Text) {
    // Such bytes also come by chance before a string, so the text has to run for a while.
    const Bytes sample = utf8_prefix(content, kMostForText);
    return is_text(sample) ? static_cast<int>(sample.size() / 2) : kNoMessage;
  }
  return is_all ? bits_at_a_glance(content) : bits_saved_by_start(content);
}

/// `header` is that of its first frame. `is_all` is false for its first fragments.
int bits_of_message(const FrameHeader& header, Bytes payload, bool is_all) {
  constexpr int kCloseCode = 20;
  constexpr size_t kMostInflated = size_t{1} << 20;
  const Opcode opcode = opcode_of(header);
  if (opcode == Opcode::Close) {
    const bool has_code =
        payload.size() >= 2 && !name_of_close_code(load_big_endian(payload, 0, 2)).empty();
    return has_code && is_text(payload.substr(2)) ? kCloseCode : 0;
  }
  if (is_control(header) || opcode == Opcode::Continuation) return 0;
  if (!is_compressed(header)) return bits_of_content(opcode, payload, is_all);
  size_t unused = 0;
  std::string content;
  const Inflater::Outcome outcome = Inflater(unused).inflate(payload, kMostInflated, content);
  if (outcome == Inflater::Outcome::Whole) return bits_of_content(opcode, content, true);
  if (outcome == Inflater::Outcome::NeedsEarlier) return kLeastOfFirst;
  return is_all || content.empty() ? 0 : bits_of_content(opcode, content, false);
}

/// Spares the wait for the end of a long frame that its start rules out.
bool may_be_first(const FrameHeader& header, Bytes start) {
  constexpr size_t kSample = 64;
  if (header.payload_size == 0 || opcode_of(header) == Opcode::Continuation) return false;
  if (header.payload_size < kSample || is_compressed(header) || is_control(header) ||
      start.size() < header.size + kSample)
    return true;
  std::string storage;
  const Bytes sample = payload_of(header, start.substr(0, header.size + kSample), storage);
  if (opcode_of(header) == Opcode::Text) return is_text(utf8_prefix(sample, kSample / 2));
  return bits_saved_by_start(sample) > kNoMessage || compression_by_signature(sample) != nullptr ||
         judge_mqtt(sample) != Verdict::No || judge_nats(sample) != Verdict::No;
}

}  // namespace

FrameHeader read_header(Bytes bytes) {
  constexpr uint64_t kTwoByteLength = 126;
  if (bytes.empty()) return {wire::Status::NeedMore};
  FrameHeader header{wire::Status::Ok, 2, 0, static_cast<uint8_t>(bytes[0])};
  if (!is_valid_first_byte(header)) return {wire::Status::Invalid};
  if (bytes.size() < header.size) return {wire::Status::NeedMore};
  header.payload_size = static_cast<uint8_t>(bytes[1]) & 0x7fU;
  if (header.payload_size > kLongestShort) {
    if (is_control(header)) return {wire::Status::Invalid};
    const size_t length_size = header.payload_size == kTwoByteLength ? 2 : 8;
    if (bytes.size() < header.size + length_size) return {wire::Status::NeedMore};
    header.payload_size = load_big_endian(bytes, header.size, length_size);
    header.size += length_size;
  }
  if (is_masked(bytes)) header.size += kMaskSize;
  return bytes.size() < header.size ? FrameHeader{wire::Status::NeedMore} : header;
}

Bytes payload_of(const FrameHeader& header, Bytes frame, std::string& storage) {
  const Bytes payload = frame.substr(header.size);
  if (!is_masked(frame)) return payload;
  std::array<char, kMaskSize> mask{};
  frame.copy(mask.data(), kMaskSize, header.size - kMaskSize);
  storage = payload;
  size_t position = 0;
  for (char& byte : storage) byte = static_cast<char>(byte ^ mask[position++ % kMaskSize]);
  return storage;
}

Verdict judge_frames(Bytes bytes, bool starts_piece, std::optional<bool> from_client) {
  int bits = 0;
  std::optional<FrameHeader> first;
  std::string message;
  bool has_weighed = false;
  for (size_t count = 0; count < kMostFramesJudged; ++count) {
    const FrameHeader header = read_header(bytes);
    if (header.status == wire::Status::NeedMore) return Verdict::Maybe;
    if (header.status == wire::Status::Invalid || header.payload_size > kLargestSought) break;
    if (from_client.value_or(is_masked(bytes)) != is_masked(bytes)) break;
    from_client = is_masked(bytes);
    if (count == 0 && !may_be_first(header, bytes)) break;
    const size_t size = header.size + header.payload_size;
    if (bytes.size() < size) return Verdict::Maybe;
    std::string storage;
    const Bytes payload = payload_of(header, bytes.substr(0, size), storage);
    bytes.remove_prefix(size);
    bits += count == 0 ? 0 : kBitsOfNextHeader;
    if (first && is_control(header)) continue;
    if (first.has_value() != (opcode_of(header) == Opcode::Continuation)) break;
    if (!first) first = header;
    message += payload;
    if (!is_final(header) && count + 1 < kMostFramesJudged) continue;
    const int weight = bits_of_message(*first, message, is_final(header));
    if (!std::exchange(has_weighed, true) && weight < kLeastOfFirst) break;
    bits += std::max(weight, 0);
    if (bits >= bits_for_boundary(starts_piece)) return Verdict::Yes;
    first.reset();
    message.clear();
  }
  return Verdict::No;
}

std::string_view name_of_close_code(uint64_t code) {
  switch (code) {
    case 1000: return "normal closure";
    case 1001: return "going away";
    case 1002: return "protocol error";
    case 1003: return "unsupported data";
    case 1007: return "invalid payload data";
    case 1008: return "policy violation";
    case 1009: return "message too big";
    case 1010: return "extension required";
    case 1011: return "internal error";
    case 1012: return "service restart";
    case 1013: return "try again later";
    case 1014: return "bad gateway";
    default: return "";
  }
}

}  // namespace pbdump::capture::websocket
