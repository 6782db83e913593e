#include "pbdump/decode.h"

#include "pbdump/render/number_text.h"
#include "pbdump/shape/lone_message.h"
#include "pbdump/shape/walk.h"

namespace pbdump {
namespace {

class TreeView {
 public:
  static constexpr bool kShowsPartial = false;

  explicit TreeView(Message& message) : message_(message) {}

  void scalar(const Item& item) { add(item).value = item.value; }
  void string(const Item& item) { add(item); }
  void bytes(const Item& item) { add(item); }
  void packed(const Item& item) { add(item); }
  void open(const Item& item) { open_.push_back(&add(item)); }
  void broken(const Breakage& breakage) { message_.rest = breakage.rest; }

  void close(const Closing& closing) {
    if (closing.outermost) return;
    if (closing.end_tag != nullptr)
      open_.back()->payload = {open_.back()->payload.data(), closing.end_tag->begin};
    open_.pop_back();
  }

 private:
  Field& add(const Item& item) {
    Field& field = (open_.empty() ? message_.fields : open_.back()->fields).emplace_back();
    field.number = item.number;
    field.wire_type = item.type;
    field.type = item.reading.type;
    field.packed = item.reading.packed;
    field.offset = item.offset;
    field.payload_offset = item.offset + static_cast<size_t>(item.data - item.begin);
    field.payload = item.payload();
    return field;
  }

  Message& message_;
  std::vector<Field*> open_;
};

}  // namespace

int64_t Field::as_int() const {
  return is_unsigned(type) ? static_cast<int64_t>(value) : signed_value(type, value);
}

double Field::as_double() const {
  if (type == Type::Float) return std::bit_cast<float>(static_cast<uint32_t>(value));
  if (type == Type::Double) return std::bit_cast<double>(value);
  return is_unsigned(type) ? static_cast<double>(value) : static_cast<double>(as_int());
}

std::vector<uint64_t> Field::packed_values() const {
  std::vector<uint64_t> values;
  if (packed)
    for_each_packed(wire_type_of(type), payload, [&](uint64_t bits) { values.push_back(bits); });
  return values;
}

Message decode(Bytes bytes, size_t max_depth) {
  const LoneMessage guessed(bytes, std::min(max_depth, kMaxTreeDepth));
  Message message;
  TreeView view(message);
  message.error = walk(guessed.subject(), view).error;
  return message;
}

}  // namespace pbdump
