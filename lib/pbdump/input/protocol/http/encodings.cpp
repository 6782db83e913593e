#include "pbdump/input/protocol/http/encodings.h"

#include <fmt/core.h>

#include "pbdump/base/escape.h"
#include "pbdump/base/strings.h"
#include "pbdump/input/registry.h"
#include "pbdump/input/unwrapping.h"

namespace pbdump::capture {

Decompressed decode_coding(Bytes bytes, std::string_view name, const Limits& limits) {
  constexpr size_t kLongestName = 40;
  Source source(bytes);
  // This also tells zlib from raw deflate, which senders both call "deflate".
  if (const Format* const announced = detect_compression(source))
    return decompress(bytes, announced, limits);
  const Format* const named = find_compression(name);
  Decompressed content = decompress(bytes, named, limits);
  if (content.layer.format == nullptr && !name.empty())
    content.error = fmt::format("the encoding {} is unknown", quote(name.substr(0, kLongestName)));
  return content;
}

Decompressed decode_codings(Bytes bytes, std::string_view names, const Limits& limits) {
  const std::vector<std::string_view> codings = split(names, ',');
  if (codings.size() > kMostLayers) return {{}, {}, "it has too many encodings"};
  Decompressed content;
  for (auto coding = codings.rbegin(); coding != codings.rend(); ++coding) {
    content = decode_coding(bytes, trim(*coding), limits);
    if (!content.error.empty()) break;
    bytes = content.bytes;
  }
  return content;
}

}  // namespace pbdump::capture
