#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "pbdump/record/frame.h"
#include "pbdump/wire/varint.h"

/// The bytes around a message. This directory is part of the public library, which writes frames;
/// format/records/ finds them in a stream and cuts it up.
namespace pbdump {

/// What the bytes before a message say of its length.
struct FrameHeader {
  wire::Status status = wire::Status::Ok;
  size_t size = 0;
  uint64_t payload_size = 0;
  uint8_t flags = 0;
};

/// A framing has a length, and so a read_header(), or it is an envelope and has a read_prefix().
/// An envelope ends with the input, with the frame around it, or at a newline.
struct FramingRules {
  std::string_view name;  ///< Of --framing, and a frame's "type".
  std::string_view summary;
  std::string_view noun = {};  ///< Of one record: "gRPC frame".

  FrameHeader (*read_header)(Bytes bytes) = nullptr;
  uint64_t longest = UINT64_MAX;  ///< That the length can say.

  /// Fills in `frame`, with its prefix. It says Invalid at the first byte that does not fit.
  wire::Status (*read_prefix)(Bytes bytes, Frame& frame) = nullptr;
  /// How seldom chance gives such a prefix, in bits.
  int (*weigh_prefix)(const Frame& frame) = nullptr;
  /// Where compression starts in the prefix, if it does not start after it.
  size_t compressed_from = 0;
  /// What a frame must state, beyond its type, for the prefix to be written; or nothing.
  std::string_view (*lacks)(const Frame& frame) = nullptr;

  std::string (*write_prefix)(const Frame& frame, uint64_t payload_size) = nullptr;
  /// What a byte of the prefix is part of.
  std::string_view (*name_byte)(const Frame& frame, size_t index) = nullptr;

  /// After the message.
  size_t checksum_size = 0;
  std::string (*checksum)(Bytes payload) = nullptr;
};

const FramingRules& rules_of(Framing framing);

/// Those that can be read and written: all but None and Found.
std::vector<Framing> all_framings();

inline std::string_view name_of(Framing framing) { return rules_of(framing).name; }
std::optional<Framing> parse_framing(std::string_view name);

inline bool has_length(Framing framing) { return rules_of(framing).read_header != nullptr; }
inline bool is_envelope(Framing framing) { return rules_of(framing).read_prefix != nullptr; }
/// Whether the one can be written inside the other.
bool can_nest(Framing outer, Framing envelope);

/// For the framings that have a length.
inline FrameHeader read_frame_header(Framing framing, Bytes bytes) {
  return rules_of(framing).read_header(bytes);
}

/// What the frame must also state before it can be written, or nothing.
std::string_view frame_lacks(const Frame& frame);

/// The bytes that go before a payload of `size` bytes, or nothing if the framing cannot say that
/// size.
std::optional<std::string> frame_prefix(const Frame& frame, uint64_t size);
std::string frame_suffix(const Frame& frame, Bytes payload);

/// What a byte of `frame.prefix` is part of.
std::string_view name_prefix_byte(const Frame& frame, size_t index);

}  // namespace pbdump
