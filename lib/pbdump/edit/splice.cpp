#include "pbdump/edit/splice.h"

#include <fmt/core.h>

#include "pbdump/edit/edit.h"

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

Occurrences::Occurrences(const Branch& branch, uint32_t number) {
  Branch::Iterator at = branch.begin();
  for (; at != Branch::end() && at.integrity() == Integrity::Whole; ++at) {
    if (at.token().number == number) positions.push_back(at.position());
  }
  end = branch.bytes().substr(at.position(), 0);
}

std::string with_value(const Node& node, const NewValue& value) {
  const Item& item = node.item();
  const Bytes end_tag = node.end_tag();
  const Padding padding{item.padded_tag(), item.padded_length(), item.padded_value(),
                        Item::padded_size(end_tag.data(), end_tag.data() + end_tag.size())};
  return write_new_field(node.number(), value, padding);
}

std::vector<Bytes> values_of_run(const Node& node, Type element) {
  std::vector<Bytes> values;
  for (Bytes rest = node.payload(); !rest.empty(); rest.remove_prefix(values.back().size())) {
    const size_t size = size_of_first_value(wire_type_of(element), rest);
    if (size == 0) {
      throw EditError(
          fmt::format("field {} is not a packed run of {}, so its values cannot be counted; {} "
                      "takes it as bytes",
                      node.number(), name_of(element), name_of(Setting::Override)));
    }
    values.push_back(rest.substr(0, size));
  }
  return values;
}

}  // namespace pbdump
