#include <fmt/core.h>

#include <array>
#include <bit>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "pbdump/base/base64.h"
#include "pbdump/base/clock.h"
#include "pbdump/base/escape.h"
#include "pbdump/schema/canonical/json_output.h"
#include "pbdump/schema/canonical/well_known.h"

namespace pbdump::canonical {
namespace {

using KeyRoom = std::array<char, kMaxNumberSize>;

Bytes text_of_key(const Arranger::Entry& entry, Type type, KeyRoom& room) {
  if (type == Type::String) return entry.key_text();
  return {room.data(), put_number(room.data(), type, entry.key_value)};
}

class JsonWriter {
 public:
  JsonWriter(Output& output, const Subject& subject, const JsonOutput& json, Role own_role,
             const ProtoJsonOptions& options)
      : out(output), arranger(subject), role(own_role), json_(output, json), options_(options) {}

  JsonWriter for_job(Output& output) const {
    return {output, arranger.subject(), json_, Role::Job, options_};
  }

  void write_message(const MessageShape& shape, std::span<const Bytes> pieces, size_t depth) {
    const Message message = arranger.arrange(shape, pieces, depth);
    if (!message.unknown.empty()) lose_unknown(message);
    if (shape.json_form != JsonForm::Object && write_well_known(message)) return;
    Place place = json_.open('{');
    write_members(message, place);
    json_.close('}', place);
  }

  void write_values(const Message& message, const Field& field, Place place) {
    const Declaration& declared = field.declared();
    Occurrences occurrences(message, field.runs);
    for (Occurrence given; occurrences.next(given);) {
      if (is_number(declared.type) && given.type == wire::WireType::Len) {
        write_packed(declared, given.content(), place);
        continue;
      }
      out.commit(json_.begin_element(place));
      if (is_nested(declared.type)) {
        const Bytes content = given.content();
        write_message(type_in(*field.shape), {&content, 1}, message.depth + 1);
      } else {
        write_scalar(message, declared, given);
      }
    }
  }

  Output& out;
  Arranger arranger;
  const Role role;

 private:
  void lose(std::string what) { arranger.outcome.lose(std::move(what)); }

  /// The value has at least one field.
  void misstate(const Message& value, std::string_view reason) {
    const size_t offset = arranger.offset_of(value.pieces.front().data());
    if (offset >= arranger.outcome.misfit_offset) return;
    arranger.outcome.misstate(
        offset, fmt::format("the {} at offset {}: {}", value.shape->name, offset, reason));
  }

  /// It may be a message or an enum, and either way nothing is known of what is in it.
  void misstate_lacking(const Declaration& field, const char* at) {
    const size_t offset = arranger.offset_of(at);
    if (offset >= arranger.outcome.misfit_offset) return;
    arranger.outcome.misstate(offset, fmt::format("{} at offset {}: the schema lacks its type {}",
                                                  field.name, offset, field.type_name));
  }

  void lose_unknown(const Message& message) {
    Occurrences occurrences(message, message.unknown);
    for (Occurrence given; occurrences.next(given);) {
      const FieldShape* const known = message.shape->find(given.number);
      if (known != nullptr && known->declared != nullptr && known->declared->is_lacking) {
        misstate_lacking(*known->declared, given.begin);
        continue;
      }
      const std::pair<const MessageShape*, uint32_t> field{message.shape, given.number};
      if (std::exchange(last_unknown_, field) != field)
        lose(fmt::format("unknown field {} of {}", given.number, message.shape->name));
    }
  }

  [[gnu::noinline]] void write_members_with_options(const Message& message, Place& place) {
    for (const FieldShape* const shape : message.shape->fields()) {
      if (shape->declared == nullptr) continue;
      const Declaration& declared = *shape->declared;
      const Field field = message.field(shape->number);
      const bool is_scalar = !declared.repeated && !is_nested(declared.type);
      const bool is_set =
          !field.runs.empty() && !(is_scalar && is_unset(declared, message.last_of(field)));
      const bool has_default = !declared.name.starts_with('[') && !declared.given &&
                               (declared.repeated || !declared.has_presence);
      // A field that was not selected is not known to hold its default.
      if (!is_set &&
          !(options_.emits_defaults && has_default && !arranger.is_excerpt(message.depth)))
        continue;
      json_.begin_member(options_.has_proto_names && !declared.name.empty() ? quote(declared.name)
                                                                            : declared.json_key,
                         place);
      write_field(message, field);
    }
  }

  [[gnu::always_inline]] void write_members(const Message& message, Place& place) {
    if (options_.emits_defaults || options_.has_proto_names) [[unlikely]]
      return write_members_with_options(message, place);
    Fields fields(message);
    for (Field field; fields.next(field);) {
      const Declaration& declared = field.declared();
      if (declared.repeated || is_nested(declared.type)) {
        json_.begin_member(declared.json_key, place);
        write_field(message, field);
      } else if (const Occurrence given = message.last_of(field); !is_unset(declared, given)) {
        json_.begin_member(declared.json_key, place);
        write_scalar(message, declared, given);
      }
    }
  }

  /// An absent field is written as its default.
  void write_field(const Message& message, const Field& field) {
    const Declaration& declared = field.declared();
    if (declared.is_lacking && !field.runs.empty()) [[unlikely]] {
      misstate_lacking(declared, field.runs.front().begin);
      out.write("null");
    } else if (declared.is_map) {
      write_map(message, field);
    } else if (declared.repeated) {
      json_.open('[');
      write_repeated(*this, message, field);
      json_.close(']', field.runs.empty() ? Place::First : Place::Later);
    } else if (is_nested(declared.type)) {
      write_message(type_in(*field.shape), Pieces(message, field).all(), message.depth + 1);
    } else {
      write_scalar(message, declared, message.last_of(field));
    }
  }

  [[gnu::always_inline]] void write_scalar(const Message& message, const Declaration& field,
                                           const Occurrence& given) {
    if (field.type == Type::String) {
      if (!json_.write_string(given.content()))
        lose(fmt::format("invalid UTF-8 in {}.{}", message.shape->name, field.name));
    } else if (field.type == Type::Bytes) {
      out.put('"');
      write_base64(out, given.content());
      out.put('"');
    } else if (field.type == Type::Enum) {
      write_enum(field, given.value);
    } else {
      json_.write_number(field.type, given.value);
    }
  }

  void write_enum(const Declaration& field, uint64_t bits) {
    if (is_null_value(field)) return out.write("null");
    const std::string* const name = name_of_value(field, bits);
    if (name == nullptr || options_.has_enum_numbers) return json_.write_number(Type::Enum, bits);
    const auto other = field.enum_type->json_names.find(static_cast<int32_t>(bits));
    json_.write_string(other == field.enum_type->json_names.end() ? *name : other->second);
  }

  void write_packed(const Declaration& field, Bytes payload, Place& place) {
    const Type type = field.type;
    if (type == Type::Enum) {
      for_each_packed(wire::WireType::Varint, payload, [&](uint64_t bits) {
        if (field.is_closed_enum && name_of_value(field, bits) == nullptr) return;
        out.commit(json_.begin_element(place));
        write_enum(field, bits);
      });
    } else if (json_.is_pretty()) {
      for_each_packed(wire_type_of(type), payload, [&](uint64_t bits) {
        out.commit(put_json_number(json_.begin_element(place), type, bits));
      });
    } else {
      size_t comma = std::exchange(place, Place::Later) == Place::Later ? 1 : 0;
      write_packed_values(
          out, wire_type_of(type),
          payload, [&](char* at, uint64_t bits) __attribute__((always_inline)) {
            *at = ',';
            return put_json_number(at + std::exchange(comma, 1), type, bits);
          });
    }
  }

  /// In the order of the keys' text. The last entry with a key wins.
  [[gnu::noinline]] void write_map(const Message& message, const Field& map) {
    using Entry = Arranger::Entry;
    const MessageShape& entry_type = type_in(*map.shape);
    const Type key = entry_type.find(kMapKey)->declared->type;
    KeyRoom room;
    KeyRoom other_room;
    const auto precedes = [&](const Entry& a, const Entry& b) {
      return text_of_key(a, key, room) < text_of_key(b, key, other_room);
    };
    std::vector<Entry> entries = arranger.entries_of(message, map);
    Arranger::sort(entries, precedes);
    Place place = json_.open('{');
    for (size_t i = 0; i < entries.size(); ++i) {
      if (i + 1 < entries.size() && !precedes(entries[i], entries[i + 1])) {
        arranger.check(entry_type, entries[i].bytes, message.depth + 1);
        continue;
      }
      const Message entry = arranger.arrange(entry_type, {&entries[i].bytes, 1}, message.depth + 1);
      lose_unknown(entry);
      const Field value = entry.field(kMapValue);
      // Its default would stand in for a value that the enum lacks.
      if (value.declared().is_closed_enum && value.runs.empty() && !entry.unknown.empty()) continue;
      out.commit(json_.begin_element(place));
      if (!json_.write_string(text_of_key(entries[i], key, room)))
        lose(fmt::format("invalid UTF-8 in {}.key", entry_type.name));
      json_.end_key();
      write_field(entry, value);
    }
    json_.close('}', place);
  }

  /// False if it is to be an object after all: a form that joins fields would invent those that
  /// --select left out.
  [[gnu::noinline]] bool write_well_known(const Message& message) {
    const JsonForm form = message.shape->json_form;
    if (form == JsonForm::OnlyField) {
      write_field(message, message.field(1));
    } else if (form == JsonForm::Value) {
      write_kind(message);
    } else if (form == JsonForm::FieldMask) {
      write_mask(message);
    } else if (arranger.is_excerpt(message.depth)) {
      return false;
    } else if (form == JsonForm::Any) {
      Place place = json_.open('{');
      write_any(message, place);
      json_.close('}', place);
    } else {
      write_time(message);
    }
    return true;
  }

  void write_time(const Message& message) {
    const auto seconds = static_cast<int64_t>(message.last_of(message.field(kSeconds)).value);
    const auto nanos = static_cast<int32_t>(message.last_of(message.field(kNanos)).value);
    const JsonForm form = message.shape->json_form;
    if (form == JsonForm::Duration && is_duration(seconds, nanos)) {
      json_.write_string(format_duration(seconds, nanos));
    } else if (form == JsonForm::Timestamp && is_timestamp(seconds, nanos)) {
      const auto fraction = static_cast<uint32_t>(nanos);
      json_.write_string(format_time(seconds, fraction, fraction_digits(fraction)));
    } else {
      misstate(message, "it is out of range");
      out.write("null");
    }
  }

  void write_mask(const Message& message) {
    std::string paths;
    Occurrences occurrences(message, message.field(1).runs);
    for (Occurrence given; occurrences.next(given);) {
      if (const std::optional<std::string> path = to_camel_case(given.content())) {
        paths.append(paths.empty() ? "" : ",").append(*path);
      } else {
        misstate(message, "a path is not in snake case");
      }
    }
    json_.write_string(paths);
  }

  void write_kind(const Message& value) {
    if (value.runs.empty()) {
      lose("a google.protobuf.Value that is unset");
      return out.write("null");
    }
    const Field kind = value.field(value.runs.front().order);
    const bool is_real = kind.declared().type == Type::Double;
    if (is_real && !std::isfinite(std::bit_cast<double>(value.last_of(kind).value)))
      misstate(value, "it is NaN or infinite");
    write_field(value, kind);
  }

  void write_any(const Message& any, Place& place) {
    const Bytes url = any.last_of(any.field(kAnyUrl)).content();
    const Bytes bytes = any.last_of(any.field(kAnyValue)).content();
    if (url.empty() && bytes.empty()) return;
    json_.begin_member(R"("@type")", place);
    json_.write_string(url);
    const Shapes* const shapes = arranger.subject().shapes;
    const MessageShape* const type = shapes == nullptr ? nullptr : shapes->find_by_url(url);
    if (type == nullptr || !arranger.accepts(*type, bytes, any.depth + 1)) {
      return lose(fmt::format("the value of an Any of {} type {}",
                              type == nullptr ? "unknown" : "malformed", url));
    }
    const std::span<const Bytes> pieces(&bytes, bytes.empty() ? 0 : 1);
    if (type->json_form == JsonForm::Object) {
      const Message inner = arranger.arrange(*type, pieces, any.depth + 1);
      lose_unknown(inner);
      return write_members(inner, place);
    }
    json_.begin_member(R"("value")", place);
    write_message(*type, pieces, any.depth + 1);
  }

  JsonOutput json_;
  ProtoJsonOptions options_;
  std::pair<const MessageShape*, uint32_t> last_unknown_;
};

}  // namespace

Outcome write_protojson(Output& out, const Subject& subject, Spacing spacing,
                        const ProtoJsonOptions& options) {
  JsonWriter writer(out, subject, JsonOutput(out, spacing), Role::Lead, options);
  writer.write_message(declared_type(subject), {&subject.bytes, 1}, 0);
  out.put('\n');
  return std::move(writer.arranger.outcome);
}

}  // namespace pbdump::canonical
