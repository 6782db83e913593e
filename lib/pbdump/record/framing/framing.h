#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "pbdump/record/frame.h"
#include "pbdump/record/record.h"
#include "pbdump/wire/varint.h"

/// The bytes around a message. This directory is part of the public library, which writes frames;
/// input/framing/ finds them in a stream and cuts it up.
namespace pbdump {

/// A framing has a layout with a length, or it is an envelope and has a read_prefix().
/// An envelope ends with the input, with the frame around it, or at a newline.
struct FramingRules {
  std::string_view name;  ///< Of --framing, and a frame's "type".
  std::string_view summary;
  std::string_view noun = {};  ///< Of one record: "gRPC frame".

  Layout layout = {};
  /// The bits that it has to save before it is believed. The rarer a framing, the more.
  int cost = 12;
  /// Only where the header has rules beyond its layout, and what it saves by keeping them.
  int header_bits = 0;
  FrameHeader (*read_header)(Bytes bytes) = nullptr;

  /// Fills in `frame`, with its prefix. It says Invalid at the first byte that does not fit.
  wire::Status (*read_prefix)(Bytes bytes, Frame& frame) = nullptr;
  /// How seldom chance gives such a prefix, in bits.
  int (*weigh_prefix)(const Frame& frame) = nullptr;
  /// Where compression starts in the prefix, if it does not start after it.
  size_t compressed_from = 0;
  /// What a frame must state, beyond its type, for the prefix to be written; or nothing.
  std::string (*lacks)(const Frame& frame) = nullptr;

  /// These two are for what the layout alone does not give.
  std::string (*write_prefix)(const Frame& frame, uint64_t payload_size) = nullptr;
  /// What a byte of the prefix is part of.
  std::string_view (*name_byte)(const Frame& frame, size_t index) = nullptr;

  /// The layout's trailer.
  std::string (*checksum)(Bytes payload) = nullptr;
};

const FramingRules& rules_of(Framing framing);

/// Those that can be read and written: all but None and Found.
std::vector<Framing> all_framings();

inline std::string_view name_of(Framing framing) { return rules_of(framing).name; }
std::optional<Framing> parse_framing(std::string_view name);

inline bool has_length(Framing framing) {
  return framing == Framing::Learned || rules_of(framing).layout.length != Layout::Length::None;
}
inline bool is_envelope(Framing framing) { return rules_of(framing).read_prefix != nullptr; }
/// Whether the one can be written inside the other.
bool can_nest(Framing outer, Framing envelope);

/// Makes `outer` that of the message inside the envelope with which its own payload starts.
void nest_envelope(Frame& outer, Frame envelope);

/// Those of the framings that have a length and a name.
std::span<const Layout> named_layouts();
const Layout& layout_of(Framing framing);
inline const Layout& layout_of(const Frame& frame) {
  return frame.type == Framing::Learned ? frame.layout : layout_of(frame.type);
}

inline FrameHeader read_frame_header(const Layout& layout, Bytes bytes) {
  const auto own = rules_of(layout.framing).read_header;
  return own == nullptr ? layout.read(bytes) : own(bytes);
}
inline FrameHeader read_frame_header(Framing framing, Bytes bytes) {
  return read_frame_header(layout_of(framing), bytes);
}

/// The record that starts the bytes, or as much of it as they hold. Its header is whole.
Record cut_frame(const Layout& layout, const FrameHeader& header, Bytes bytes, uint64_t offset);
/// "the gRPC frame at offset 12 has a wrong checksum"
std::string about_frame(Framing framing, uint64_t offset, std::string_view what);
/// What is wrong with a record as cut_frame() gave it, for about_frame(); or nothing.
std::string fault_of_frame(const Record& record);

/// What the frame must also state before it can be written, or nothing.
std::string frame_lacks(const Frame& frame);

/// The bytes that go before a payload of `size` bytes, or nothing if the framing cannot say that
/// size.
std::optional<std::string> frame_prefix(const Frame& frame, uint64_t size);
std::string frame_suffix(const Frame& frame, Bytes payload);

/// What a byte of `frame.prefix` is part of.
std::string_view name_prefix_byte(const Frame& frame, size_t index);

}  // namespace pbdump
