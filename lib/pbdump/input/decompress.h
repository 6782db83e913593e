#pragma once

#include <memory>

#include "pbdump/base/limits.h"
#include "pbdump/input/format.h"
#include "pbdump/input/packing.h"

/// The compressions, for a caller that is not itself a format. See also find_compression().
namespace pbdump {

/// The compression that the first bytes announce, or null. Some announce nothing.
const Format* detect_compression(Source& source);

/// The same by the signature alone, which valid fields can have too.
const Format* compression_by_signature(Bytes bytes);

/// `compressed` must outlive the result. Damage ends the result early, with its error() set.
std::unique_ptr<Source> decompressing(Source& compressed, const Format& compression,
                                      const Limits& limits);

/// One gzip or zlib member. What follows it is left in `compressed`, and is no fault.
std::unique_ptr<Source> inflating_member(Source& compressed);

struct Decompressed {
  Layer layer;  ///< Its format is null if the compression is not known.
  std::string bytes;
  std::string error;
  bool has_more = false;
};

/// One compressed message. With null, the compression is detected, also one that has no header.
Decompressed decompress(Bytes compressed, const Format* compression, const Limits& limits,
                        size_t most = SIZE_MAX, Packaging* packaging = nullptr);

/// With the settings of Packaging::head, which must be ones that can be kept.
std::string compress(Bytes content, const Format& compression, Bytes head = {});

}  // namespace pbdump
