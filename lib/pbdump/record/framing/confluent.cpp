#include "pbdump/base/setting.h"
#include "pbdump/record/framing/framing.h"
#include "pbdump/record/framing/prefix_reader.h"
#include "pbdump/wire/writer.h"

/// A zero and a 4-byte schema id, or a one and a GUID. Then a count and that many indexes, all
/// zigzag varints.
namespace pbdump {
namespace {

constexpr uint8_t kConfluentIdSize = 4;

wire::Status read_confluent_prefix(Bytes bytes, Frame& frame) {
  constexpr uint32_t kMostIndexes = 64;
  PrefixReader reader(bytes);
  const char version = reader.byte();
  reader.require(version == 0 || version == 1);
  if (version == 0) {
    frame.id_size = kConfluentIdSize;
    frame.schema_id = reader.big_endian(kConfluentIdSize);
  } else {
    frame.guid = reader.bytes(kGuidSize);
  }
  const auto read_natural = [&reader] {
    const uint32_t zigzag = reader.varint();
    reader.require(zigzag % 2 == 0);
    return zigzag / 2;
  };
  const uint32_t count = read_natural();
  reader.require(count <= kMostIndexes);
  while (reader.ok() && frame.indexes.size() < count) frame.indexes.push_back(read_natural());
  return reader.finish(frame);
}

/// Eight bits for each byte that is all but fixed. Ids count up from 1, or from 100001.
int weigh_confluent_prefix(const Frame& frame) {
  constexpr size_t kDeepestLikely = 8;
  if (frame.indexes.size() > kDeepestLikely) return 0;
  if (!frame.guid.empty()) return frame.indexes.empty() ? 16 : 8;
  if (frame.schema_id == 0) return 0;
  return frame.schema_id <= UINT16_MAX ? 24 : 8;
}

std::string write_confluent_prefix(const Frame& frame, uint64_t /*size*/) {
  std::string prefix(1, frame.guid.empty() ? '\0' : '\1');
  prefix += frame.guid;
  if (frame.guid.empty()) append_big_endian(prefix, frame.schema_id, kConfluentIdSize);
  wire::Writer writer;
  writer.put_varint(2 * frame.indexes.size());
  for (const uint64_t index : frame.indexes) writer.put_varint(2 * index);
  return prefix + writer.take();
}

std::string_view name_confluent_byte(const Frame& frame, size_t index) {
  if (index == 0) return "magic byte";
  if (index <= frame.guid.size()) return "schema GUID";
  return index <= frame.id_size ? "schema id, big-endian" : "message indexes, zigzag varints";
}

std::string confluent_lacks(const Frame& frame) {
  if (frame.schema_id > UINT32_MAX) return "a schema id of at most 4 bytes";
  return frame.id_size == 0 && frame.guid.empty() ? name_of(Setting::SchemaId) : "";
}

}  // namespace

extern constexpr FramingRules kConfluentRules{
    .name = "confluent",
    .summary = "Kafka records with a schema id or GUID of Confluent's registry",
    .noun = "Confluent record",
    .read_prefix = read_confluent_prefix,
    .weigh_prefix = weigh_confluent_prefix,
    .lacks = confluent_lacks,
    .write_prefix = write_confluent_prefix,
    .name_byte = name_confluent_byte,
};

}  // namespace pbdump
