#pragma once

#include <bit>
#include <cstdint>
#include <string>
#include <vector>

#include "pbdump/record/framing/framing.h"

/// Home-made framing: a header of a fixed size, with a length somewhere in it.
namespace pbdump::capture {

constexpr size_t kLongestHomeMadeHeader = 32;

struct Layout {
  size_t header_size = 0;
  size_t length_at = 0;
  size_t length_size = 0;
  std::endian order = std::endian::big;
  size_t uncounted = 0;  ///< The leading bytes of a frame that its length leaves out.

  bool operator==(const Layout&) const = default;
  FrameHeader read(Bytes bytes) const;
  /// In the byte order of the length.
  uint64_t number_at(Bytes header, size_t at, size_t size) const;
  bool is_length_byte(size_t at) const { return at >= length_at && at < length_at + length_size; }
  /// "a big-endian 2-byte length"
  std::string describe() const;
};

/// Those that explain some frames equally well, the most usual first. They have one header size.
/// While all messages are short, there is no telling how wide their length is.
using Layouts = std::vector<Layout>;

/// Reads a header, and drops the layouts that this frame refutes. It may need bytes past the frame.
FrameHeader read_and_narrow(Layouts& layouts, Bytes bytes);

}  // namespace pbdump::capture
