#pragma once

#include "pbdump/wire/bytes.h"
#include "pbdump/wire/reader.h"

/// Whether bytes parse. That is little evidence by itself: see score.h.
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

/// Whether a varint is longer than it need be.
inline bool is_padded_varint(const char* begin, const char* end) {
  return end - begin > 1 && end[-1] == 0;
}

}  // namespace pbdump
