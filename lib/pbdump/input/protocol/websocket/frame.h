#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "pbdump/input/protocol/boundary_search.h"
#include "pbdump/record/framing/framing.h"

/// The frames of RFC 6455.
namespace pbdump::capture::websocket {

enum class Opcode : uint8_t { Continuation, Text, Binary, Close = 8, Ping, Pong };

/// A header's flags are its first byte.
FrameHeader read_header(Bytes bytes);

constexpr Opcode opcode_of(const FrameHeader& header) {
  return static_cast<Opcode>(header.flags & 0x0f);
}
constexpr bool is_control(const FrameHeader& header) { return (header.flags & 0x08) != 0; }
constexpr bool is_final(const FrameHeader& header) { return (header.flags & 0x80) != 0; }
constexpr bool is_compressed(const FrameHeader& header) { return (header.flags & 0x40) != 0; }
/// Needs two bytes. A client masks all that it sends, and a server nothing.
constexpr bool is_masked(Bytes frame) { return (frame[1] & 0x80) != 0; }

/// Of a frame, or of its start. It is in `storage` if it had to be unmasked.
Bytes payload_of(const FrameHeader& header, Bytes frame, std::string& storage);

/// Whether frames start here, going by what they hold. `from_client` is given where it is known.
Verdict judge_frames(Bytes bytes, bool starts_piece, std::optional<bool> from_client);

/// "going away", or nothing.
std::string_view name_of_close_code(uint64_t code);

}  // namespace pbdump::capture::websocket
