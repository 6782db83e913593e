#pragma once

#include <cstdint>

#include "pbdump/wire/reader.h"

/// How much bytes look like a message. Guessing, detection and captures all ask.
namespace pbdump {

/// scan() without the details, and quick for a message with no groups.
[[gnu::always_inline]] inline bool is_message(Bytes bytes,
                                              size_t max_depth = wire::kDefaultMaxDepth) {
  const char* const end = bytes.data() + bytes.size();
  wire::Token token;
  for (const char* at = bytes.data(); at != end; at = token.end) {
    // Most fields start with a byte of tag and a byte of value or length, and need no more
    // decoding.
    while (end - at >= 2) {
      const unsigned pair = wire::load_fixed<uint16_t>(at);
      if ((pair & 0x8085) != 0 || (pair & 0x78) == 0) break;
      const unsigned size = 2 + ((pair & 2) != 0 ? pair >> 8 : 0);
      if (size >= end - at) return size == end - at;
      at += size;
    }
    if (wire::read_token(at, end, token) != wire::Fault::None) return false;
    if (token.type == wire::WireType::StartGroup || token.type == wire::WireType::EndGroup) {
      return !wire::scan({at, end}, max_depth).error;
    }
  }
  return true;
}

/// Whether no further bytes could mend the fault.
inline bool is_beyond_repair(const wire::Error& error) {
  return error && !error.needs_more_bytes();
}

/// Roughly log2 of how much likelier the leading fields are from a real message than by chance.
/// Small rising field numbers, and payloads that are text or messages, count for; odd numbers,
/// padding and a field with two wire types count against. The work is bounded.
int message_evidence(Bytes bytes);

/// Evidence that chance seldom reaches.
constexpr int kClearEvidence = 12;
/// Evidence that leaves no doubt.
constexpr int kStrongEvidence = 32;

inline bool is_clearly_message(Bytes bytes) {
  return is_message(bytes) && message_evidence(bytes) >= kClearEvidence;
}

/// Whether the bytes look like a message, or like the start of one.
bool starts_like_message(Bytes bytes);

/// Whether a varint is longer than it need be.
inline bool is_padded_varint(const char* begin, const char* end) {
  return end - begin > 1 && end[-1] == 0;
}

/// Whether the bits are a float or a double of a size that programs commonly hold.
bool is_plausible_float(uint32_t bits);
bool is_plausible_double(uint64_t bits);

}  // namespace pbdump
