#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "pbdump/wire/bytes.h"

namespace pbdump {

enum class Framing : uint8_t { None, Grpc, Delimited, Be32, Le32, Confluent, TfRecord };

/// In the order of Framing: the values of --framing and of a frame's "type".
constexpr std::array<std::string_view, 7> kFramingNames{"none", "grpc",      "delimited", "be32",
                                                        "le32", "confluent", "tfrecord"};

constexpr std::string_view name_of(Framing framing) {
  return kFramingNames[static_cast<size_t>(framing)];
}

std::optional<Framing> parse_framing(std::string_view name);

/// All that it takes to write a message's framing back as it was.
struct Frame {
  static constexpr uint8_t kCompressed = 0x01;
  static constexpr uint8_t kConnectEnd = 0x02;
  static constexpr uint8_t kWebTrailers = 0x80;

  Framing type = Framing::None;
  uint64_t offset = 0;           ///< Of its first byte in the stream.
  uint8_t flags = 0;             ///< gRPC's first byte, without kCompressed once that is undone.
  std::string_view compression;  ///< What was undone to get the message.
  size_t length_size = 0;        ///< Of a padded varint length.
  uint64_t missing = 0;          ///< How many more bytes the length declared than there were.
  uint32_t schema_id = 0;
  /// Confluent's path to the message type. Empty is the one-byte form, which stands for [0].
  std::vector<uint32_t> indexes;
  /// TFRecord's checksum bytes, when they are wrong or cut off.
  std::optional<std::string> checksum;

  /// The bytes before and after the message, as read.
  Bytes prefix, suffix;
};

/// The bytes that go before a payload of `size` bytes, or nothing if the framing cannot say that
/// size.
std::optional<std::string> frame_prefix(const Frame& frame, uint64_t size);
std::string frame_suffix(const Frame& frame, Bytes payload);

/// Needs `size` bytes, at most eight, at `at` in `bytes`.
inline uint64_t load_big_endian(Bytes bytes, size_t at, size_t size) {
  uint64_t value = 0;
  for (size_t i = 0; i < size; ++i) value = value << 8 | static_cast<uint8_t>(bytes[at + i]);
  return value;
}

void append_big_endian(std::string& bytes, uint64_t value, size_t size);

}  // namespace pbdump
