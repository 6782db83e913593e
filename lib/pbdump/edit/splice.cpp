#include "pbdump/edit/splice.h"

#include <fmt/core.h>

#include "pbdump/detect/message_check.h"
#include "pbdump/edit/edit.h"
#include "pbdump/wire/writer.h"

namespace pbdump {
namespace {

/// 0 if no whole value starts `run`.
size_t size_of_first_value(wire::WireType type, Bytes run) {
  if (type != wire::WireType::Varint) {
    const size_t size = type == wire::WireType::I32 ? sizeof(uint32_t) : sizeof(uint64_t);
    return size <= run.size() ? size : 0;
  }
  const char* at = run.data();
  uint64_t bits = 0;
  if (wire::read_varint(at, run.data() + run.size(), bits) != wire::Status::Ok) return 0;
  return static_cast<size_t>(at - run.data());
}

}  // namespace

void append_field(std::string& out, uint32_t number, const NewValue& value, const Node* like) {
  using wire::WireType;
  const auto put = [&](uint64_t bits, Bytes old) {
    const bool is_padded = is_padded_varint(old.data(), old.data() + old.size());
    out += wire::Writer().put_varint(bits, is_padded ? old.size() : 0).take();
  };
  const auto old = [&](Bytes (Node::*part)() const) {
    return like == nullptr ? Bytes() : (like->*part)();
  };
  put(wire::make_tag(number, value.type), old(&Node::tag));
  if (value.type == WireType::Varint && like != nullptr && like->item().padded_value() != 0) {
    for_each_packed(WireType::Varint, value.bytes,
                    [&](uint64_t bits) { put(bits, like->payload()); });
    return;
  }
  if (value.type == WireType::Len) put(value.bytes.size(), old(&Node::length));
  out += value.bytes;
  if (value.type == WireType::StartGroup)
    put(wire::make_tag(number, WireType::EndGroup), old(&Node::end_tag));
}

void close_field(std::string& out, size_t start, const Node& node) {
  if (node.item().type != wire::WireType::Len) {
    out += node.end_tag();
    return;
  }
  const size_t old_size = node.length().size();
  out.replace(start - old_size, old_size,
              wire::Writer().put_varint(out.size() - start, node.item().padded_length()).take());
}

RunValue find_in_run(const Node& node, Type element, size_t index) {
  RunValue found{0, node.payload().substr(node.payload().size())};
  for (Bytes rest = node.payload(); !rest.empty(); ++found.count) {
    const size_t size = size_of_first_value(wire_type_of(element), rest);
    if (size == 0) {
      throw EditError(
          fmt::format("field {} is not a packed run of {}, so its values cannot be counted; {} "
                      "takes it as bytes",
                      node.number(), name_of(element), name_of(Setting::Override)));
    }
    if (found.count == index) found.bytes = rest.substr(0, size);
    rest.remove_prefix(size);
  }
  return found;
}

}  // namespace pbdump
