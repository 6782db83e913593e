#include "pbdump/input/decompress.h"

#include "pbdump/input/registry.h"
#include "pbdump/input/unwrapping.h"

namespace pbdump {

namespace {

Opened open_alone(Source& compressed, const Format& compression, const Limits& limits) {
  LoneContext context(compressed, {.limits = limits});
  Opened opened = compression.open(compressed, context.of(compression));
  opened.layer.format = &compression;
  return opened;
}

Decompressed decompress_as(Bytes compressed, const Format& compression, const Limits& limits,
                           size_t most, Packaging* packaging) {
  Source source(compressed);
  const Opened opened = open_alone(source, compression, limits);
  if (packaging != nullptr)
    dynamic_cast<Unpacker&>(*opened.content).keep_packaging(*packaging = {});
  const Bytes bytes = opened.content->peek(std::min(limits.max_size, most) + 1);
  if (bytes.size() > most) return {opened.layer, std::string(bytes.substr(0, most)), {}, true};
  if (bytes.size() > limits.max_size)
    return {opened.layer, {}, "it expands to " + limits.over_max_size()};
  return {opened.layer, std::string(bytes), opened.content->error()};
}

}  // namespace

const Format* detect_compression(Source& source) {
  LoneContext context(source, {});
  for (const Format* const format : formats_of(FormatKind::Compression)) {
    if (glance_at(*format, source, context.of(*format)).bits >= kCertain) return format;
  }
  return nullptr;
}

const Format* compression_by_signature(Bytes bytes) {
  Source source(bytes);
  for (const Format* const format : formats_of(FormatKind::Compression)) {
    if (format->signature != nullptr && format->signature(source)) return format;
  }
  return nullptr;
}

std::unique_ptr<Source> decompressing(Source& compressed, const Format& compression,
                                      const Limits& limits) {
  return open_alone(compressed, compression, limits).content;
}

Decompressed decompress(Bytes compressed, const Format* compression, const Limits& limits,
                        size_t most, Packaging* packaging) {
  Source source(compressed);
  if (compression == nullptr) compression = detect_compression(source);
  if (compression != nullptr)
    return decompress_as(compressed, *compression, limits, most, packaging);
  // Those with no header have a probe. To end just where the bytes do is evidence enough here.
  for (const Format* const format : formats_of(FormatKind::Compression)) {
    if (format->probe == nullptr || compressed.empty()) continue;
    Decompressed content = decompress_as(compressed, *format, limits, most, packaging);
    if (content.error.empty() || content.error.ends_with(limits.over_max_size())) return content;
  }
  return {{}, {}, "it is in none of the compressions that pbdump formats lists"};
}

std::string compress(Bytes content, const Format& compression, Bytes head) {
  std::string bytes;
  compression.pack(head, content.size())->pack(content, true, [&](Bytes piece) { bytes += piece; });
  return bytes;
}

}  // namespace pbdump
