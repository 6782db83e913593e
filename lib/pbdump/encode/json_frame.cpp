#include "pbdump/encode/json_frame.h"

#include "pbdump/encode/json_values.h"
#include "pbdump/text/strings.h"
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

void read_member(const JsonScalar& key, const JsonScalar& value, Frame& frame) {
  if (key.text == "type") {
    const std::optional<Framing> type = parse_framing(value.text);
    if (!type)
      reject(value, "is not a framing" +
                        did_you_mean(value.text, {kFramingNames.begin(), kFramingNames.end()}));
    frame.type = *type;
  } else if (key.text == "flags") {
    frame.flags = static_cast<uint8_t>(count_from_json(value, 0, UINT8_MAX, "flags"));
  } else if (key.text == "length_size") {
    frame.length_size = count_from_json(value, 1, wire::kMaxVarintSize, "a varint's size");
  } else if (key.text == "missing") {
    frame.missing = count_from_json(value, 0, UINT64_MAX, "a size");
  } else if (key.text == "schema_id") {
    frame.schema_id = static_cast<uint32_t>(count_from_json(value, 0, UINT32_MAX, "a schema id"));
  } else if (key.text == "checksum") {
    bytes_from_json(value, frame.checksum.emplace());
  } else if (key.text != "offset" && key.text != "compression") {
    reject(key, "is not a key of a frame" +
                    did_you_mean(key.text, {"type", "flags", "length_size", "missing", "schema_id",
                                            "indexes", "checksum"}));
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
  return frame;
}

}  // namespace pbdump
