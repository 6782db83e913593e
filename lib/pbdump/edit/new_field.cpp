#include "pbdump/edit/new_field.h"

#include "pbdump/wire/writer.h"

namespace pbdump {

std::string write_new_field(uint32_t number, const NewValue& value, const Padding& padding) {
  using wire::WireType;
  wire::Writer writer;
  writer.put_varint(wire::make_tag(number, value.type), padding.tag);
  if (value.type == WireType::Varint) {
    for_each_packed(WireType::Varint, value.bytes,
                    [&](uint64_t bits) { writer.put_varint(bits, padding.value); });
    return writer.take();
  }
  if (value.type == WireType::Len) writer.put_varint(value.bytes.size(), padding.length);
  writer.put_bytes(value.bytes);
  if (value.type == WireType::StartGroup)
    writer.put_varint(wire::make_tag(number, WireType::EndGroup), padding.end_tag);
  return writer.take();
}

}  // namespace pbdump
