#pragma once

#include <bit>
#include <cstdint>
#include <string>
#include <vector>

#include "pbdump/capture/boundary_search.h"
#include "pbdump/format/framing/framing.h"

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

/// What comes of reading bytes as frames of one layout.
struct Chain {
  int bits = 0;
  size_t messages = 0;  ///< Whole, and not empty.
  size_t others = 0;    ///< Whole, and no message.
  bool is_refuted = false;
  bool fills = false;  ///< The last frame ends with the bytes.
};
Chain follow(const Layout& layout, Bytes bytes);

struct Lesson {
  Verdict verdict = Verdict::No;
  Layouts layouts = {};
};

/// Whether more can follow the bytes.
enum class Extent : uint8_t { Open, Whole };

/// Where the bytes start. Further on, they may be the inside of a message, which is full of
/// lengths.
enum class Start : uint8_t { OfStream, OfPiece };

Lesson learn_from_stream(Bytes bytes, Start start, Extent extent);

/// Those by which each of the datagrams is whole frames of messages.
Layouts layouts_of_datagrams(const std::vector<Bytes>& datagrams);

/// Reads a header, and drops the layouts that this frame refutes. It may need bytes past the frame.
FrameHeader read_and_narrow(Layouts& layouts, Bytes bytes);

}  // namespace pbdump::capture
