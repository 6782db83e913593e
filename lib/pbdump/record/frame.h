#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "pbdump/record/layout.h"
#include "pbdump/wire/bytes.h"

namespace pbdump {

/// All that it takes to write a message's framing back as it was.
struct Frame {
  static constexpr uint8_t kCompressed = 0x01;
  static constexpr uint8_t kConnectEnd = 0x02;
  static constexpr uint8_t kWebTrailers = 0x80;

  Framing type = Framing::None;
  uint64_t offset = 0;           ///< Of its first byte in the stream.
  uint8_t flags = 0;             ///< gRPC's first byte, without kCompressed once that is undone.
  std::string_view compression;  ///< What was undone to get the message.

  size_t length_size = 0;  ///< Of a padded varint length.
  uint64_t missing = 0;    ///< How many more bytes the length declared than there were.
  /// More is around the message than a length, an envelope and one compression.
  bool is_sealed = false;
  /// Of a learned framing, with the header that it had.
  Layout layout;
  std::optional<std::string> header;
  /// The checksum's bytes, when they are wrong, cut off or of no known kind.
  std::optional<std::string> checksum;

  /// An envelope inside a frame that has a length. The members below are then the envelope's.
  Framing envelope = Framing::None;
  bool newline = false;  ///< After the record, as kcat and etcdctl print one.
  uint8_t id_size = 0;   ///< Of `schema_id` on the wire, if it is there.
  uint64_t schema_id = 0;
  std::string guid;  ///< 16 bytes that name a schema.
  /// The path to the message's type in its schema. Empty is Confluent's short form of [0].
  std::vector<uint32_t> indexes;
  std::string name;  ///< Apicurio's name of the type, or etcd's key.

  /// The bytes before and after the message, as read.
  Bytes prefix, suffix;

  void set_schema_id(uint64_t id) {
    schema_id = id;
    if (id_size == 0) id_size = sizeof(uint32_t);
  }
  /// What a copy must own to outlive the input.
  template <class Visit>
  void for_each_view(Visit visit) {
    for (Bytes* const view : {&compression, &prefix, &suffix}) visit(*view);
  }
  /// The framing that is next to the message.
  Framing innermost() const { return envelope == Framing::None ? type : envelope; }
};

constexpr size_t kGuidSize = 16;

/// "6f1c2a9e-4b7d-4c15-a3e8-5d90b1f27c44"
std::string format_guid(Bytes guid);
std::optional<std::string> parse_guid(std::string_view text);

}  // namespace pbdump
