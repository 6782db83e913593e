#include "pbdump/input/protocol/http/encodings.h"

#include <fmt/core.h>

#include <algorithm>

#include "pbdump/base/escape.h"
#include "pbdump/base/strings.h"
#include "pbdump/input/registry.h"
#include "pbdump/input/unwrapping.h"

namespace pbdump::capture {
namespace {

BodyPart read_body_part(Bytes text) {
  BodyPart part;
  for (Bytes line = take_line(text); !trim(line).empty(); line = take_line(text)) {
    const size_t colon = std::min(line.find(':'), line.size() - 1);
    const std::string name = lower(line.substr(0, colon));
    const Bytes value = trim(line.substr(colon + 1));
    if (name == "content-type") part.type = value;
    if (name == "content-transfer-encoding") part.is_base64 = lower(value) == "base64";
  }
  part.content = text;
  return part;
}

}  // namespace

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

std::string boundary_of(std::string_view content_type) {
  constexpr std::string_view kName = "boundary=";
  constexpr size_t kLongestBoundary = 70;
  const size_t at = lower(content_type).find(kName);
  if (at == std::string::npos) return {};
  std::string_view value = content_type.substr(at + kName.size());
  const bool is_quoted = value.starts_with('"');
  value.remove_prefix(is_quoted ? 1 : 0);
  return std::string(
      trim(value.substr(0, std::min(value.find(is_quoted ? '"' : ';'), kLongestBoundary))));
}

std::vector<BodyPart> split_multipart(Bytes body, std::string_view boundary) {
  const std::string dashed = "--" + std::string(boundary);
  const size_t first = body.find(dashed);
  if (first == Bytes::npos) return {};
  body.remove_prefix(first + dashed.size());
  // Content may end in a CR, so the first boundary says how the lines end.
  const bool has_bare_newlines = body.starts_with('\n');
  const std::string delimiter = (has_bare_newlines ? "\n" : "\r\n") + dashed;
  std::vector<BodyPart> parts;
  while (!body.starts_with("--") && !trim(body).empty()) {
    take_line(body);
    const size_t end = body.find(delimiter);
    parts.push_back(read_body_part(body.substr(0, end)));
    if (end == Bytes::npos) {
      parts.back().is_complete = false;
      break;
    }
    body.remove_prefix(end + delimiter.size());
  }
  return parts;
}

}  // namespace pbdump::capture
