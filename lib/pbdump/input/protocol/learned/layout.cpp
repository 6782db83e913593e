#include "pbdump/input/protocol/learned/layout.h"

#include <fmt/core.h>

#include <algorithm>

#include "pbdump/detect/likeness.h"
#include "pbdump/input/bare_message.h"
#include "pbdump/input/protocol/cutter.h"

namespace pbdump::capture {

uint64_t Layout::number_at(Bytes header, size_t at, size_t size) const {
  if (order == std::endian::big) return load_big_endian(header, at, size);
  uint64_t value = 0;
  for (size_t i = size; i > 0; --i) value = value << 8 | static_cast<uint8_t>(header[at + i - 1]);
  return value;
}

FrameHeader Layout::read(Bytes bytes) const {
  if (bytes.size() < header_size) return {wire::Status::NeedMore};
  const uint64_t length = number_at(bytes, length_at, length_size);
  if (length > kLargestSought || length + uncounted < header_size) return {wire::Status::Invalid};
  return {wire::Status::Ok, header_size, length + uncounted - header_size};
}

std::string Layout::describe() const {
  std::string text = fmt::format("a {}-endian {}-byte length",
                                 order == std::endian::big ? "big" : "little", length_size);
  if (length_size == 1) text = "a 1-byte length";
  if (header_size > length_size)
    text = fmt::format("a header of {} bytes, with {} at offset {}", header_size, text, length_at);
  if (uncounted == header_size) return text;
  if (uncounted == 0)
    return text + (header_size > length_size ? " that counts the header" : " that counts itself");
  return text + fmt::format(" that counts from offset {}", uncounted);
}

FrameHeader read_and_narrow(Layouts& layouts, Bytes bytes) {
  // Enough of a next frame to break a message that is taken to run on into it.
  constexpr size_t kLookAhead = 8;
  const auto size_by = [&](const Layout& layout) {
    const FrameHeader header = layout.read(bytes);
    return header.status == wire::Status::Ok ? header.payload_size : UINT64_MAX;
  };
  if (bytes.size() < layouts[0].header_size) return {wire::Status::NeedMore};
  for (;;) {
    uint64_t shortest = UINT64_MAX;
    uint64_t longest = 0;
    for (const Layout& layout : layouts) {
      shortest = std::min(shortest, size_by(layout));
      longest = std::max(longest, size_by(layout));
    }
    if (shortest == longest) return layouts[0].read(bytes);
    uint64_t refuted = longest;
    if (longest != UINT64_MAX) {
      // The start of a message may be a message, so it is the longer reading that is put to the
      // test.
      const Bytes rest = bytes.substr(layouts[0].header_size);
      const uint64_t wanted = std::min(longest, shortest + layouts[0].header_size + kLookAhead);
      if (rest.size() < shortest) return {wire::Status::NeedMore};
      const bool may_be_short = is_message(rest.substr(0, shortest));
      const bool breaks = is_beyond_repair(wire::scan(rest.substr(0, wanted)).error);
      if (may_be_short && !breaks && rest.size() < wanted) return {wire::Status::NeedMore};
      if (!may_be_short || !breaks) refuted = shortest;
    }
    std::erase_if(layouts, [&](const Layout& layout) { return size_by(layout) == refuted; });
  }
}

}  // namespace pbdump::capture
