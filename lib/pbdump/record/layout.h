#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "pbdump/wire/bytes.h"
#include "pbdump/wire/varint.h"

namespace pbdump {

/// An index into the table of record/framing/. Only a row that other code speaks of needs a name.
enum class Framing : uint8_t {
  None,
  Found,  ///< Not a framing: where `scan` saw a message.
  Kubernetes,
  Kpl,
  TfRecord,
  Grpc,
  Be32,
  Le32,
  Apicurio,
  Be16,
  Confluent,
  Delimited,
  Le16,
  Glue,
  Newline,
  Learned,  ///< Any layout that has no name.
};

/// What the bytes before a message say of its length.
struct FrameHeader {
  wire::Status status = wire::Status::Ok;
  size_t size = 0;
  uint64_t payload_size = 0;
  uint8_t flags = 0;
};

/// Whether the header is valid, and the bytes that it was read from hold all of its payload.
constexpr bool is_whole_frame(const FrameHeader& header, Bytes bytes) {
  return header.status == wire::Status::Ok && header.payload_size <= bytes.size() - header.size;
}

/// What stands before and after each message. A varint length counts as one byte in its offsets.
struct Layout {
  enum class Length : uint8_t { None, Varint, Big, Little };

  Length length = Length::None;  ///< With none, the message fills what the two ends leave.
  uint8_t length_size = 0;
  uint8_t header_size = length_size;
  uint8_t length_at = 0;
  uint8_t overhead = 0;  ///< What the length counts besides the message.
  uint8_t trailer_size = 0;
  uint8_t type_at = 0;
  uint8_t type_size = 0;
  bool is_type_little = false;
  Framing framing = Framing::Learned;

  bool operator==(const Layout&) const = default;

  FrameHeader read(Bytes bytes) const;
  /// `header` with the length of a message of `size` bytes in it, or nothing if it cannot say that.
  std::optional<std::string> write(Bytes header, uint64_t size) const;

  /// Where the byte at an offset of the layout is in a header, whose varint may be longer.
  size_t place_in(Bytes header, size_t at) const {
    return at > length_at ? at + header.size() - header_size : at;
  }
  bool is_length_byte(size_t at) const { return at >= length_at && at < length_at + length_size; }
  /// How many bytes around the message are not its length.
  size_t spare_size() const { return size_t{header_size} - length_size + trailer_size; }

  /// "type 3", if the layout has one.
  std::string type_of(Bytes header) const;
  /// "a big-endian 2-byte length before each message"
  std::string describe() const;
  /// "varint", "be16" or "le64", as JSON has it.
  std::string length_name() const;
  /// False if it is no such name.
  bool set_length(std::string_view name);
};

/// Needs `size` bytes, at most eight, at `at` in `bytes`.
inline uint64_t load_big_endian(Bytes bytes, size_t at, size_t size) {
  uint64_t value = 0;
  for (size_t i = 0; i < size; ++i) value = value << 8 | static_cast<uint8_t>(bytes[at + i]);
  return value;
}

inline uint64_t load_little_endian(Bytes bytes, size_t at, size_t size) {
  uint64_t value = 0;
  while (size-- > 0) value = value << 8 | static_cast<uint8_t>(bytes[at + size]);
  return value;
}

void append_big_endian(std::string& bytes, uint64_t value, size_t size);

}  // namespace pbdump
