#pragma once

#include <array>
#include <memory>
#include <optional>

#include "pbdump/format/source.h"
#include "pbdump/message/limits.h"

namespace pbdump {

enum class Compression : uint8_t { None, Gzip, Zlib, Zstd, Snappy };

/// In the order of Compression: the values of --compression.
constexpr std::array<std::string_view, 5> kCompressionNames{"none", "gzip", "zlib", "zstd",
                                                            "snappy"};

constexpr std::string_view name_of(Compression compression) {
  return kCompressionNames[static_cast<size_t>(compression)];
}

/// The compression that the first bytes announce. A snappy block announces nothing.
Compression detect_compression(Source& source);

/// Whether the bytes are a whole snappy block, and its content looks like a message or a stream.
bool is_snappy_block(Bytes bytes, const Limits& limits);

/// `compressed` must outlive the result. Damage ends the result early, with its error() set.
std::unique_ptr<Source> decompressing(Source& compressed, Compression compression,
                                      const Limits& limits);

struct Decompressed {
  Compression compression = Compression::None;
  std::string bytes;
  std::string error;
};

/// One compressed message. With None, the kind is detected.
Decompressed decompress(Bytes compressed, Compression compression, const Limits& limits);

/// For the text view: the name of a payload's compression, or nothing.
std::string_view compression_of(Bytes payload);

}  // namespace pbdump
