#include "pbdump/record/layout.h"

#include <fmt/core.h>

#include <algorithm>

#include "pbdump/base/strings.h"
#include "pbdump/wire/writer.h"

namespace pbdump {
namespace {

std::string describe_length(const Layout& layout) {
  if (layout.length == Layout::Length::Varint) return "a varint length";
  if (layout.length_size == 1) return "a 1-byte length";
  return fmt::format("a {}-endian {}-byte length",
                     layout.length == Layout::Length::Big ? "big" : "little", layout.length_size);
}

std::string describe_overhead(const Layout& layout) {
  const size_t overhead = layout.overhead;
  if (overhead == 0) return {};
  if (overhead == layout.header_size)
    return layout.header_size > layout.length_size ? " that counts the header"
                                                   : " that counts itself";
  if (layout.trailer_size == 0)
    return fmt::format(" that counts from offset {}", layout.header_size - overhead);
  return fmt::format(" that counts {} more", count_of(overhead, "byte"));
}

}  // namespace

FrameHeader Layout::read(Bytes bytes) const {
  FrameHeader header{wire::Status::Ok, header_size};
  if (bytes.size() < header_size) return {wire::Status::NeedMore};
  uint64_t value = 0;
  if (length == Length::Varint) {
    const char* const begin = bytes.data() + length_at;
    const char* end = begin;
    header.status = wire::read_varint(end, bytes.data() + bytes.size(), value);
    if (header.status != wire::Status::Ok) return {header.status};
    header.size += static_cast<size_t>(end - begin) - 1;
    if (bytes.size() < header.size) return {wire::Status::NeedMore};
  } else if (length == Length::None) {
    if (bytes.size() < spare_size()) return {wire::Status::NeedMore};
    value = bytes.size() - spare_size();
  } else {
    value = (length == Length::Big ? load_big_endian : load_little_endian)(bytes, length_at,
                                                                           length_size);
  }
  if (value < overhead) return {wire::Status::Invalid};
  header.payload_size = value - overhead;
  return header;
}

std::optional<std::string> Layout::write(Bytes header, uint64_t size) const {
  const uint64_t value = size + overhead;
  const bool is_fixed = length == Length::Big || length == Length::Little;
  if (value < size || (is_fixed && length_size < 8 && value >> 8 * length_size != 0))
    return std::nullopt;
  const size_t old_size = length_size + header.size() - header_size;
  std::string number;
  if (length == Length::Varint) {
    const bool was_padded = old_size > 1 && header[length_at + old_size - 1] == 0;
    number = wire::Writer().put_varint(value, was_padded ? old_size : 0).take();
  } else {
    append_big_endian(number, value, length_size);
    if (length == Length::Little) std::ranges::reverse(number);
  }
  return std::string(header).replace(length_at, old_size, number);
}

std::string Layout::type_of(Bytes header) const {
  const auto load = is_type_little ? load_little_endian : load_big_endian;
  return "type " + std::to_string(load(header, place_in(header, type_at), type_size));
}

std::string Layout::describe() const {
  std::vector<std::string> parts;
  if (length != Length::None) {
    const std::string place =
        header_size > length_size ? fmt::format(" at offset {}", length_at) : "";
    parts.push_back(describe_length(*this) + place + describe_overhead(*this));
  }
  if (type_size != 0)
    parts.push_back(fmt::format("a {}-byte type at offset {}", type_size, type_at));

  std::string text = join(parts, " and ");
  if (header_size > length_size) {
    text = fmt::format("a header of {}{}{}{}", count_of(header_size, "byte"),
                       length == Length::Varint ? " or more" : "", text.empty() ? "" : ", with ",
                       text);
  }
  if (trailer_size == 0) return text + " before each message";
  const std::string trailer = count_of(trailer_size, "byte") + ", such as a checksum, after ";
  return text.empty() ? trailer + "each message"
                      : text + " before each message, and " + trailer + "it";
}

std::string Layout::length_name() const {
  if (length == Length::Varint) return "varint";
  return (length == Length::Big ? "be" : "le") + std::to_string(8 * length_size);
}

bool Layout::set_length(std::string_view name) {
  for (const Length kind : {Length::Varint, Length::Big, Length::Little}) {
    length = kind;
    for (length_size = 1; length_size <= sizeof(uint64_t); ++length_size) {
      if (name == length_name()) return true;
    }
  }
  return false;
}

void append_big_endian(std::string& bytes, uint64_t value, size_t size) {
  while (size-- > 0) bytes += static_cast<char>(value >> (8 * size));
}

}  // namespace pbdump
