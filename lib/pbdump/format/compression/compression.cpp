#include "pbdump/format/compression/compression.h"

#include <snappy-c.h>

#include "pbdump/format/compression/decompressors.h"
#include "pbdump/format/framing_detection.h"
#include "pbdump/message/frame.h"
#include "pbdump/message/likeness.h"

namespace pbdump {
namespace {

constexpr size_t kTrialSize = size_t{64} << 10;

bool has_zlib_header(Source& source) {
  const Bytes method = source.first(1);
  if (method.empty() || (method[0] & 0x8f) != 0x08) return false;
  const Bytes header = source.first(2);
  constexpr int kNeedsDictionary = 0x20;
  return header.size() == 2 && load_big_endian(header, 0, 2) % 31 == 0 &&
         (header[1] & kNeedsDictionary) == 0;
}

/// Some writers put a frame of their own notes first.
bool has_skippable_zstd_frame(Source& source) {
  const Bytes head = source.first(1);
  return !head.empty() && (head[0] & 0xf0) == 0x50 &&
         source.starts_with(std::string(head) + "\x2a\x4d\x18");
}

/// For headers that are valid fields too: whether the bytes after them decompress.
bool survives_trial(Source& source, Compression compression) {
  Source sample(source.first(kTrialSize));
  const bool all_of_it = sample.peek(0).size() < kTrialSize;
  const std::unique_ptr<Source> trial = decompressing(sample, compression, {});
  const size_t size = trial->peek(kDetectionWindow).size();
  const bool ran_out = sample.peek(0).empty();
  return trial->error().empty() || (size > 0 && ran_out && !all_of_it);
}

}  // namespace

Compression detect_compression(Source& source) {
  if (source.starts_with(kGzipMagic)) return Compression::Gzip;
  if (source.starts_with(kSnappyMagic) || source.starts_with(kXerialMagic))
    return Compression::Snappy;
  if (source.starts_with(kZstdMagic) || has_skippable_zstd_frame(source)) {
    const bool zstd = (source.starts_with(kZstdMagic) && breaks_as_message(source)) ||
                      survives_trial(source, Compression::Zstd);
    return zstd ? Compression::Zstd : Compression::None;
  }
  if (!has_zlib_header(source)) return Compression::None;
  const bool usual = source.starts_with("\x78\x9c") || source.starts_with("\x78\xda");
  const bool zlib =
      (usual && breaks_as_message(source)) || survives_trial(source, Compression::Zlib);
  return zlib ? Compression::Zlib : Compression::None;
}

bool is_snappy_block(Bytes bytes, const Limits& limits) {
  if (bytes.size() < 4 ||
      snappy_validate_compressed_buffer(bytes.data(), bytes.size()) != SNAPPY_OK)
    return false;
  const Decompressed content = decompress(bytes, Compression::Snappy, limits);
  if (!content.error.empty()) return true;  // It is whole, so only the limit is in the way.
  Source source(content.bytes);
  constexpr size_t kBeyondChance = 64;
  return bytes.size() >= kBeyondChance || is_message(content.bytes) ||
         detect_framing(source).framing != Framing::None;
}

std::unique_ptr<Source> decompressing(Source& compressed, Compression compression,
                                      const Limits& limits) {
  if (compression == Compression::Zstd) return unzstding(compressed);
  if (compression == Compression::Snappy) return unsnapping(compressed, limits);
  return inflating(compressed, compression == Compression::Gzip);
}

Decompressed decompress(Bytes compressed, Compression compression, const Limits& limits) {
  Source source(compressed);
  if (compression == Compression::None) compression = detect_compression(source);
  if (compression == Compression::None) {
    if (snappy_validate_compressed_buffer(compressed.data(), compressed.size()) != SNAPPY_OK) {
      return {compression, {}, "it is not gzip, zlib, zstd or snappy"};
    }
    compression = Compression::Snappy;
  }
  const std::unique_ptr<Source> content = decompressing(source, compression, limits);
  const Bytes bytes = content->peek(limits.max_size + 1);
  if (bytes.size() > limits.max_size)
    return {compression, {}, "it expands to " + limits.over_max_size()};
  return {compression, std::string(bytes), content->error()};
}

std::string_view compression_of(Bytes payload) {
  constexpr size_t kSmallest = 8;
  if (payload.size() < kSmallest) return {};
  Source source(payload);
  if (const Compression found = detect_compression(source); found != Compression::None)
    return name_of(found);
  const bool block = payload.size() <= kDetectionWindow &&
                     is_snappy_block(payload, {.max_size = kDetectionWindow});
  return block ? name_of(Compression::Snappy) : "";
}

}  // namespace pbdump
