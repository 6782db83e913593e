#include "pbdump/input/container/blocks.h"

#include <fmt/core.h>
#include <zlib.h>

namespace pbdump {

bool has_at(Source& input, size_t offset, Bytes magic) {
  for (size_t i = 0; i < magic.size(); ++i) {
    const Bytes start = input.first(offset + i + 1);
    if (start.size() <= offset + i || start.back() != magic[i]) return false;
  }
  return true;
}

std::string say_cut_off(std::string_view what, uint64_t offset, uint64_t size, uint64_t present) {
  return fmt::format("{} at offset {} is cut off: it needs {}, and the input has {} more", what,
                     offset, count_of(size, "byte"), present);
}

std::string refuse_size(uint64_t size, const Limits& limits) {
  // No message may be larger, so a higher limit would be no help.
  constexpr uint64_t kLargestCredible = INT32_MAX;
  if (size <= limits.max_size) return {};
  if (size > kLargestCredible) return fmt::format("damaged: it claims {} bytes", size);
  return fmt::format("{} bytes, {}", size, limits.over_max_size());
}

std::optional<Bytes> peek_block(Source& input, uint64_t size, std::string_view what,
                                Context& context) {
  const std::string refusal = refuse_size(size, context.limits());
  // Of a block that is too large, enough is read to see whether a small file is merely cut off.
  const Bytes present = input.peek(refusal.empty() ? size : kDetectionWindow);
  if (present.size() < size && input.ended()) {
    context.receiver().report(Severity::Error,
                              say_cut_off(what, input.position(), size, present.size()));
    return std::nullopt;
  }
  if (!refusal.empty()) {
    context.receiver().report(
        Severity::Error, fmt::format("{} at offset {} is {}", what, input.position(), refusal));
    return std::nullopt;
  }
  return present.substr(0, size);
}

std::optional<Bytes> take_block(Source& input, uint64_t size, std::string_view what,
                                Context& context) {
  const std::optional<Bytes> block = peek_block(input, size, what, context);
  if (block) input.consume(size);
  return block;
}

std::string unpack_block(Source& content, uint64_t size, const Limits& limits) {
  if (const std::string refusal = refuse_size(size, limits); !refusal.empty())
    return "is " + refusal;
  const size_t actual = content.peek(size + 1).size();
  if (actual > size)
    return fmt::format("holds more than the {} it declares", count_of(size, "byte"));
  if (!content.error().empty()) return "does not unpack: " + content.error();
  if (actual < size) return fmt::format("declares {} and holds {}", count_of(size, "byte"), actual);
  return {};
}

uint32_t crc32_of(Bytes bytes, uint32_t crc) {
  // Given a null pointer, zlib would start afresh.
  if (bytes.empty()) return crc;
  return static_cast<uint32_t>(
      crc32_z(crc, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size()));
}

bool Excerpt::produce() {
  if (left_ == 0) return false;
  const Bytes piece = all_.peek(1).substr(0, std::min<uint64_t>(left_, kChunk));
  append(piece);
  crc_ = crc32_of(piece, crc_);
  all_.consume(piece.size());
  left_ -= piece.size();
  return !piece.empty();
}

}  // namespace pbdump
