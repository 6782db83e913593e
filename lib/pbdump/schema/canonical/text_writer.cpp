#include <array>
#include <bit>
#include <cstring>
#include <string>
#include <vector>

#include "pbdump/render/protoc.h"
#include "pbdump/render/protoc_string.h"
#include "pbdump/schema/canonical/repeated.h"
#include "pbdump/schema/canonical/writers.h"
#include "pbdump/wire/writer.h"

namespace pbdump::canonical {
namespace {

/// A longer name does not share one reservation with its value.
constexpr size_t kLongestInlineName = 1024;
/// For a number and its punctuation, and for what put_spaces() writes past its end.
constexpr size_t kTextValueRoom = 80;

[[gnu::always_inline]] inline char* put_text_number(char* at, Type type, uint64_t bits) {
  if (type == Type::Double) return put_text_double(at, std::bit_cast<double>(bits));
  if (type != Type::Float) return put_number(at, type, narrowed(type, bits));
  return put_text_float(at, std::bit_cast<float>(static_cast<uint32_t>(bits)));
}

class TextWriter {
 public:
  TextWriter(Output& output, const Subject& subject, Role own_role)
      : out(output), arranger(subject), role(own_role) {}

  TextWriter for_job(Output& output) const { return {output, arranger.subject(), Role::Job}; }

  void write_message(const MessageShape& shape, std::span<const Bytes> pieces, size_t depth) {
    const Message message = arranger.arrange(shape, pieces, depth);
    if (shape.is_map_entry && !arranger.is_excerpt(depth)) {
      write_field(message, message.field(kMapKey));
      write_field(message, message.field(kMapValue));
    } else {
      Fields fields(message);
      for (Field field; fields.next(field);) write_field(message, field);
    }
    if (!message.unknown.empty()) write_unknown(message);
  }

  void write_values(const Message& message, const Field& field, Place /*place*/) {
    const Declaration& declared = field.declared();
    Occurrences occurrences(message, field.runs);
    for (Occurrence given; occurrences.next(given);) {
      if (is_nested(declared.type)) {
        const Bytes content = given.content();
        write_nested(*field.shape, {&content, 1}, message.depth);
      } else if (is_number(declared.type) && given.type == wire::WireType::Len) {
        write_packed(declared, given.content(), message.depth);
      } else {
        write_scalar(declared, given, message.depth);
      }
    }
  }

  Output& out;
  Arranger arranger;
  const Role role;

 private:
  [[gnu::always_inline]] void write_field(const Message& message, const Field& field) {
    const Declaration& declared = field.declared();
    if (declared.is_map) return write_map(message, field);
    if (declared.repeated) return write_repeated(*this, message, field);
    if (is_nested(declared.type))
      return write_nested(*field.shape, Pieces(message, field).all(), message.depth);
    const Occurrence given = message.last_of(field);
    if (!is_unset(declared, given)) write_scalar(declared, given, message.depth);
  }

  /// Writes the indentation and the name, and leaves kTextValueRoom.
  [[gnu::always_inline]] char* begin_line(std::string_view name, size_t depth) {
    const size_t indent = 2 * depth;
    char* const at = put_spaces(out.reserve(indent + kLongestInlineName + kTextValueRoom), indent);
    if (name.size() <= kLongestInlineName) [[likely]]
      return put_short_text(at, name);
    out.commit(at);
    out.write(name);
    return out.reserve(kTextValueRoom);
  }

  [[gnu::always_inline]] void write_nested(const FieldShape& field, std::span<const Bytes> pieces,
                                           size_t depth) {
    out.commit(put(begin_line(field.declared->text_name, depth), " {\n"));
    write_message(type_in(field), pieces, depth + 1);
    out.commit(put(begin_line({}, depth), "}\n"));
  }

  [[gnu::always_inline]] void write_scalar(const Declaration& field, const Occurrence& given,
                                           size_t depth) {
    if (is_number(field.type)) return write_number(field, given.value, depth);
    out.commit(put(begin_line(field.text_name, depth), ": \""));
    write_c_string(out, given.content());
  }

  [[gnu::always_inline]] void write_number(const Declaration& field, uint64_t bits, size_t depth) {
    char* const at = put(begin_line(field.text_name, depth), ": ");
    const std::string* const name = field.type == Type::Enum ? name_of_value(field, bits) : nullptr;
    if (name == nullptr) return out.commit(put(put_text_number(at, field.type, bits), "\n"));
    out.commit(at);
    out.write(*name);
    out.put('\n');
  }

  void write_packed(const Declaration& field, Bytes payload, size_t depth) {
    constexpr size_t kPrefixRoom = 48;
    const Type type = field.type;
    const size_t prefix_size = 2 * depth + field.text_name.size() + 2;
    if (type == Type::Enum || prefix_size > kPrefixRoom) {
      return for_each_packed(wire_type_of(type), payload, [&](uint64_t bits) {
        if (!field.is_closed_enum || name_of_value(field, bits) != nullptr)
          write_number(field, bits, depth);
      });
    }
    std::array<char, kPrefixRoom> prefix;
    prefix.fill(' ');
    put(put_short_text(prefix.data() + 2 * depth, field.text_name), ": ");
    Output& to = out;
    for_each_packed(
        wire_type_of(type), payload, [&](uint64_t bits) __attribute__((always_inline)) {
          char* const at = to.reserve(kPrefixRoom + kTextValueRoom);
          std::memcpy(at, prefix.data(), kPrefixRoom);
          to.commit(put(put_text_number(at + prefix_size, type, bits), "\n"));
        });
  }

  /// protoc sorts the entries, and keeps those that repeat a key.
  [[gnu::noinline]] void write_map(const Message& message, const Field& map) {
    using Entry = Arranger::Entry;
    std::vector<Entry> entries = arranger.entries_of(message, map);
    const Type key = type_in(*map.shape).find(kMapKey)->declared->type;
    Arranger::sort(entries, [key](const Entry& a, const Entry& b) {
      if (key == Type::String) return a.key_text() < b.key_text();
      return is_less(key, a.key_value, b.key_value);
    });
    for (const Entry& entry : entries) write_nested(*map.shape, {&entry.bytes, 1}, message.depth);
  }

  [[gnu::noinline]] void write_unknown(const Message& message) {
    Occurrences occurrences(message, message.unknown);
    for (Occurrence given; occurrences.next(given);) {
      const FieldShape* const field = message.shape->find(given.number);
      const Declaration* const declared = field == nullptr ? nullptr : field->declared;
      const bool is_enum = declared != nullptr && declared->type == Type::Enum;
      const bool is_len = given.type == wire::WireType::Len;
      // What a parser keeps in place of the field, where that differs from the wire.
      wire::Writer kept;
      if (is_enum && given.type == wire::WireType::Varint) {
        kept.add_int(given.number, static_cast<int32_t>(given.value));
      } else if (is_enum && is_len && declared->repeated) {
        for_each_packed(wire::WireType::Varint, given.content(), [&](uint64_t bits) {
          if (name_of_value(*declared, bits) == nullptr) kept.add_uint(given.number, bits);
        });
      } else if (is_len && message.shape->is_message_set) {
        kept.add_bytes(given.number, given.content());
      }
      const std::string bytes = kept.take();
      write_protoc_unknown(out, bytes.empty() ? given.bytes() : bytes, message.depth);
    }
  }
};

}  // namespace

Outcome write_text_format(Output& out, const Subject& subject) {
  TextWriter writer(out, subject, Role::Lead);
  writer.write_message(declared_type(subject), {&subject.bytes, 1}, 0);
  return std::move(writer.arranger.outcome);
}

}  // namespace pbdump::canonical
