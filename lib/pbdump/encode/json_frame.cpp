#include "pbdump/base/strings.h"
#include "pbdump/encode/json_values.h"
#include "pbdump/encode/message_encoder.h"
#include "pbdump/record/framing/framing.h"
#include "pbdump/wire/varint.h"

namespace pbdump {
namespace {

void read_indexes(JsonReader& json, Frame& frame) {
  if (!json.take('[')) json.fail_expecting("an array of indexes");
  for (bool first = true; json.next_item(first, ']'); first = false) {
    frame.indexes.push_back(
        static_cast<uint32_t>(count_from_json(json.scalar(), 0, INT32_MAX, "an index")));
  }
}

Framing framing_from_json(const JsonScalar& value) {
  if (const std::optional<Framing> framing = parse_framing(value.text)) return *framing;
  std::vector<std::string> names;
  for (const Framing framing : all_framings()) names.emplace_back(name_of(framing));
  reject(value, "is not a framing" + did_you_mean(value.text, names));
}

/// The size of a learned header is that of its bytes. False if the length is not within them.
bool measure_header(Layout& layout, Bytes header) {
  if (header.size() > UINT8_MAX || size_t{layout.length_at} + layout.length_size > header.size())
    return false;
  size_t end = layout.length_at;
  while (layout.length == Layout::Length::Varint && end < header.size() &&
         (header[end] & 0x80) != 0)
    ++end;
  layout.header_size = static_cast<uint8_t>(header.size() - (end - layout.length_at));
  return end < header.size() && end - layout.length_at < wire::kMaxVarintSize;
}

void read_member(const JsonScalar& key, const JsonScalar& value, Frame& frame) {
  if (key.text == "type") {
    frame.type = framing_from_json(value);
  } else if (key.text == "envelope") {
    frame.envelope = framing_from_json(value);
  } else if (key.text == "flags") {
    frame.flags = static_cast<uint8_t>(count_from_json(value, 0, UINT8_MAX, "flags"));
  } else if (key.text == "length_size") {
    frame.length_size = count_from_json(value, 1, wire::kMaxVarintSize, "a varint's size");
  } else if (key.text == "missing") {
    frame.missing = count_from_json(value, 0, UINT64_MAX, "a size");
  } else if (key.text == "schema_id") {
    frame.set_schema_id(count_from_json(value, 0, UINT64_MAX, "a schema id"));
  } else if (key.text == "id_size") {
    frame.id_size = static_cast<uint8_t>(count_from_json(value, 4, 8, "an id's size"));
    if (frame.id_size % 4 != 0) reject(value, "is not 4 or 8");
  } else if (key.text == "guid") {
    std::optional<std::string> guid = parse_guid(value.text);
    if (!guid) reject(value, "is not a GUID of 32 hex digits");
    frame.guid = std::move(*guid);
  } else if (key.text == "name") {
    std::string storage;
    frame.name = unescaped(value, storage);
  } else if (key.text == "newline") {
    if (value.text != "true" && value.text != "false") reject(value, "is not true or false");
    frame.newline = value.text == "true";
  } else if (key.text == "checksum") {
    bytes_from_json(value, frame.checksum.emplace());
  } else if (key.text == "header") {
    bytes_from_json(value, frame.header.emplace());
  } else if (key.text == "length") {
    if (!frame.layout.set_length(value.text))
      reject(value, R"(is not a length, such as "varint" or "le24")");
  } else if (key.text == "length_at") {
    frame.layout.length_at =
        static_cast<uint8_t>(count_from_json(value, 0, UINT8_MAX, "an offset"));
  } else if (key.text == "overhead") {
    frame.layout.overhead = static_cast<uint8_t>(count_from_json(value, 0, UINT8_MAX, "a size"));
  } else if (key.text != "offset" && key.text != "compression") {
    reject(key,
           "is not a key of a frame" +
               did_you_mean(key.text, {"type", "flags", "length_size", "missing", "schema_id",
                                       "indexes", "checksum", "envelope", "id_size", "guid", "name",
                                       "newline", "header", "length", "length_at", "overhead"}));
  }
}

}  // namespace

Frame read_json_frame(JsonReader& json) {
  if (!json.take('{')) json.fail_expecting(R"(a frame, such as {"type":"grpc"})");
  const char* const begin = json.position() - 1;
  Frame frame;
  bool has_type = false;
  for (bool first = true; json.next_item(first, '}'); first = false) {
    const JsonScalar key = json.key();
    has_type |= key.text == "type";
    if (key.text == "indexes") {
      read_indexes(json, frame);
    } else {
      read_member(key, json.scalar(), frame);
    }
  }
  if (!has_type) throw JsonError{begin, "this frame has no \"type\""};
  if (frame.envelope != Framing::None && !can_nest(frame.type, frame.envelope))
    throw JsonError{begin, "this frame cannot hold that \"envelope\""};
  if (frame.type == Framing::Found) return {};
  if (frame.type != Framing::Learned && frame.header)
    throw JsonError{begin, R"(only a "learned" frame has a "header")"};
  if (frame.type == Framing::Learned && !measure_header(frame.layout, frame.header.value_or("")))
    throw JsonError{begin, R"(this frame has no "header" that holds its length)"};
  // A missing id is 0.
  if (frame.type == Framing::Confluent && frame.guid.empty()) frame.set_schema_id(frame.schema_id);
  return frame;
}

}  // namespace pbdump
