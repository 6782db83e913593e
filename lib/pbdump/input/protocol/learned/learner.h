#pragma once

#include <cstdint>
#include <vector>

#include "pbdump/input/protocol/boundary_search.h"
#include "pbdump/input/protocol/learned/layout.h"

/// Finds the layouts by which some bytes are frames of messages.
namespace pbdump::capture {

/// What comes of reading bytes as frames of one layout.
struct Chain {
  int bits = 0;
  size_t messages = 0;  ///< Whole, and not empty.
  size_t others = 0;    ///< Whole, and no message.
  size_t empties = 0;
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

}  // namespace pbdump::capture
