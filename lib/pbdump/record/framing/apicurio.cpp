#include "pbdump/base/strings.h"
#include "pbdump/record/framing/framing.h"
#include "pbdump/record/framing/prefix_reader.h"
#include "pbdump/wire/writer.h"

/// A zero and a schema id, of 8 bytes until version 3 and of 4 since. Then a delimited message
/// whose field 1 is the name of the type.
namespace pbdump {
namespace {

constexpr uint8_t kShortIdSize = 4;
constexpr uint8_t kLongIdSize = 8;

wire::Status read_apicurio_prefix(Bytes bytes, Frame& frame) {
  constexpr uint32_t kLongestName = 255;
  PrefixReader reader(bytes);
  reader.expect({"\0", 1});
  // Ids count up from 1, so four zero bytes are the high half of a long one.
  frame.id_size = kShortIdSize;
  frame.schema_id = reader.big_endian(kShortIdSize);
  if (frame.schema_id == 0) {
    frame.id_size = kLongIdSize;
    frame.schema_id = reader.big_endian(kLongIdSize - kShortIdSize);
  }
  const uint32_t reference_size = reader.varint();
  reader.expect("\x0a");
  const uint32_t size = reader.varint();
  reader.require(size > 0 && size <= kLongestName &&
                 reference_size == 1 + wire::varint_size(size) + size);
  while (reader.ok() && frame.name.size() < size) {
    frame.name += reader.byte();
    reader.require(is_alnum(frame.name.back()) || is_one_of(frame.name.back(), "_."));
  }
  return reader.finish(frame);
}

std::string write_apicurio_prefix(const Frame& frame, uint64_t /*size*/) {
  std::string prefix(1, '\0');
  append_big_endian(prefix, frame.schema_id, frame.id_size);
  const std::string reference = wire::Writer().add_bytes(1, frame.name).take();
  return prefix + wire::Writer().put_varint(reference.size()).take() + reference;
}

std::string_view name_apicurio_byte(const Frame& frame, size_t index) {
  if (index == 0) return "magic byte";
  return index <= frame.id_size ? "schema id, big-endian" : "the type's name, in a message";
}

std::string apicurio_lacks(const Frame& frame) {
  if (frame.id_size != kLongIdSize && frame.schema_id > UINT32_MAX) return "an \"id_size\" of 8";
  return frame.id_size == 0 || frame.name.empty() ? R"(a "schema_id" and a "name")" : "";
}

}  // namespace

extern constexpr FramingRules kApicurioRules{
    .name = "apicurio",
    .summary = "Kafka records with a schema id of Apicurio's registry, and the type's name",
    .noun = "Apicurio record",
    .read_prefix = read_apicurio_prefix,
    .weigh_prefix = [](const Frame&) { return 24; },
    .lacks = apicurio_lacks,
    .write_prefix = write_apicurio_prefix,
    .name_byte = name_apicurio_byte,
};

}  // namespace pbdump
