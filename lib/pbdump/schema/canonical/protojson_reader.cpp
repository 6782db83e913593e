#include <fmt/core.h>

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "pbdump/base/base64.h"
#include "pbdump/encode/encoder.h"
#include "pbdump/encode/json_values.h"
#include "pbdump/schema/canonical/reader_base.h"
#include "pbdump/schema/canonical/well_known.h"

namespace pbdump::canonical {
namespace {

using Kind = JsonScalar::Kind;

bool takes_null(const Member& member) {
  if (member.declared->repeated) return false;
  const MessageShape* const type = member.shape->message;
  return is_null_value(*member.declared) || (type != nullptr && type->json_form == JsonForm::Value);
}

/// The field of a google.protobuf.Value that holds JSON with this first character.
uint32_t kind_of_value(char first) {
  switch (first) {
    case 'n': return 1;
    case '"': return 3;
    case 't':
    case 'f': return 4;
    case '{': return 5;
    case '[': return 6;
    default: return 2;
  }
}

class ProtoJsonReader : ReaderBase {
 public:
  ProtoJsonReader(JsonReader& json, const ReadTask& task) : ReaderBase(task), json_(json) {}

  std::string read() {
    try {
      read_message(root_);
    } catch (JsonError& error) {
      if (!path_.empty()) error.cause = fmt::format("in {}, {}", path(), error.cause);
      throw;
    }
    return take_message();
  }

 private:
  enum class Around : uint8_t { Message, Any };
  /// A key, or an index if it has none.
  struct PathStep {
    std::string_view key;
    size_t index = 0;
  };
  struct MapEntry {
    JsonScalar key;
    std::string text;
    uint64_t bits = 0;
    Builder::Span span;
  };

  std::string path() const {
    constexpr size_t kMostSteps = 24;
    constexpr size_t kLongestKey = 40;
    std::string text;
    for (const PathStep& step : std::span(path_).first(std::min(path_.size(), kMostSteps))) {
      text += step.key.data() == nullptr ? fmt::format("[{}]", step.index)
                                         : fmt::format(".{}", utf8_prefix(step.key, kLongestKey));
    }
    return path_.size() > kMostSteps ? text + "..." : text;
  }

  /// The view lasts until the next call.
  std::string_view text_of(const JsonScalar& value) {
    if (value.kind != Kind::String) reject(value, "is not a string");
    return value.escaped ? unescaped(value, storage_) : value.text;
  }

  void open(const Member& member, const Members& inner) {
    check_depth(builder_.depth(), json_.position());
    builder_.open(member, inner);
  }

  void read_message(Members& type) {
    switch (type.shape->json_form) {
      case JsonForm::Object: return read_members(type, Around::Message);
      case JsonForm::OnlyField: return read_field(type.numbered(1));
      case JsonForm::Value: return read_field(type.numbered(kind_of_value(json_.peek())));
      case JsonForm::Any: return read_any(type);
      case JsonForm::FieldMask: return read_mask(type);
      case JsonForm::Timestamp:
      case JsonForm::Duration: return read_time(type);
    }
  }

  void read_members(Members& type, Around around) {
    if (!json_.take('{')) fail_expecting_object(type);
    Member* previous = nullptr;
    bool has_url = false;
    for (bool first = true; json_.next_item(first, '}'); first = false) {
      const JsonScalar key = json_.key();
      Member* const member = type.find(text_of(key), previous);
      if (member == nullptr) {
        pass_member(key, type, around == Around::Any ? &has_url : nullptr);
        continue;
      }
      previous = member;
      if (!builder_.claim(*member)) reject(key, "is given twice");
      if (json_.peek() == 'n' && !takes_null(*member)) {
        json_.scalar();
        continue;
      }
      if (!builder_.claim_oneof(*member))
        reject(key, "is a second field of the oneof " + member->declared->oneof_name);
      path_.push_back({key.text});
      read_field(*member);
      path_.pop_back();
    }
  }

  void fail_expecting_object(const Members& type) {
    const std::string& name = type.shape->name;
    json_.fail_expecting("an object for " + (name.empty() ? "a type that the schema lacks" : name));
  }

  /// One that is no field. In an Any, `has_url` says whether its "@type" has been passed.
  void pass_member(const JsonScalar& key, const Members& type, bool* has_url) {
    if (has_url != nullptr && text_of(key) == "@type") {
      if (std::exchange(*has_url, true)) reject(key, "is given twice");
    } else if (!ignores_unknown()) {
      reject(key, type.lacks(key.text));
    }
    json_.skip_value(SIZE_MAX);
  }

  void read_field(Member& member) {
    if (member.declared->is_map) return read_map(member);
    if (!member.declared->repeated) {
      read_value(member);
      return;
    }
    if (!json_.take('[')) json_.fail_expecting("an array");
    path_.emplace_back();
    for (size_t index = 0; json_.next_item(index == 0, ']'); ++index) {
      path_.back().index = index;
      read_value(member);
    }
    path_.pop_back();
  }

  /// False for an enum value that is ignored.
  [[gnu::always_inline]] bool read_value(Member& member) {
    if (member.declared->type == Type::Enum) return read_enum(member);
    if (!is_nested(member.declared->type)) {
      add_scalar(member, json_.scalar());
      return true;
    }
    Members& inner = task_.dictionary.inside(member);
    open(member, inner);
    read_message(inner);
    builder_.close();
    return true;
  }

  void read_map(Member& map) {
    if (!json_.take('{')) json_.fail_expecting("an object");
    Members& entry_type = task_.dictionary.inside(map);
    const Member& key = entry_type.numbered(kMapKey);
    const Type key_type = key.declared->type;
    const size_t start = builder_.start_of_next(map);
    std::vector<MapEntry> entries;
    for (bool first = true; json_.next_item(first, '}'); first = false) {
      MapEntry entry{.key = json_.key(), .span = {builder_.size()}};
      path_.push_back({entry.key.text});
      open(map, entry_type);
      if (key_type == Type::String) {
        entry.text = text_of(entry.key);
        builder_.add_bytes(key, entry.text);
      } else {
        entry.bits = key_type == Type::Bool ? bool_key(entry.key) : bits_of(entry.key, key_type);
        builder_.add_number(key, entry.bits);
      }
      const bool is_kept = read_value(entry_type.numbered(kMapValue));
      builder_.close();
      path_.pop_back();
      if (!is_kept) builder_.drop_from(entry.span.begin);
      entry.span.end = builder_.size();
      entries.push_back(std::move(entry));
    }
    sort_entries(entries, key_type, start);
  }

  uint64_t bool_key(const JsonScalar& key) {
    if (text_of(key) != "true" && text_of(key) != "false") reject(key, "is not a bool");
    return text_of(key) == "true" ? 1 : 0;
  }

  void sort_entries(std::vector<MapEntry>& entries, Type key_type, size_t start) {
    const auto precedes = [key_type](const MapEntry& a, const MapEntry& b) {
      return key_type == Type::String ? a.text < b.text : is_less(key_type, a.bits, b.bits);
    };
    const auto is_out_of_order = [&](const MapEntry& a, const MapEntry& b) {
      return !precedes(a, b);
    };
    if (std::ranges::adjacent_find(entries, is_out_of_order) == entries.end()) return;
    std::ranges::stable_sort(entries, precedes);
    const auto twice = std::ranges::adjacent_find(entries, is_out_of_order);
    if (twice != entries.end()) reject(twice[1].key, "is given twice");
    std::vector<Builder::Span> spans;
    spans.reserve(entries.size());
    for (const MapEntry& entry : entries) spans.push_back(entry.span);
    builder_.reorder(start, spans);
  }

  [[gnu::always_inline]] void add_scalar(const Member& member, const JsonScalar& value) {
    const Type type = member.declared->type;
    if (type == Type::String) return builder_.add_bytes(member, text_of(value));
    if (type == Type::Bytes) return add_base64(member, value);
    if (type == Type::Bool && value.kind != Kind::True && value.kind != Kind::False)
      reject(value, "is not a bool");
    builder_.add_number(member, bits_of(value, type));
  }

  void add_base64(const Member& member, const JsonScalar& value) {
    const std::string_view text = text_of(value);
    Base64Decoder decoder;
    bytes_.clear();
    // The decoder passes over white space, and padding anywhere.
    const size_t padding = text.size() - (text.find_last_not_of('=') + 1);
    const bool is_read = decoder.feed(bytes_, text) == text.size() && decoder.complete();
    if (!is_read || (4 * bytes_.size() + 2) / 3 != text.size() - padding || padding > 2 ||
        (padding > 0 && text.size() % 4 != 0))
      reject(value, "is not base64");
    builder_.add_bytes(member, bytes_);
  }

  [[gnu::always_inline]] uint64_t bits_of(const JsonScalar& value, Type type) {
    if (value.kind == Kind::String && contains(value.text.substr(0, 3), "0x")) [[unlikely]]
      reject(value, "is not a decimal number");
    const NumberBits number =
        value.escaped ? escaped_number(value, type) : number_from_json(value, type, true);
    if (number.rounded && !std::exchange(has_rounded_, true))
      task_.warn(fmt::format("{} is rounded to the nearest {}", excerpt_of(value), name_of(type)));
    return number.bits;
  }

  NumberBits escaped_number(const JsonScalar& value, Type type) {
    // With its quote before it, as errors expect of a string.
    const std::string quoted = '"' + std::string(text_of(value));
    try {
      return number_from_json({value.kind, false, Bytes(quoted).substr(1)}, type, true);
    } catch (JsonError& error) {
      error.at = start_of(value);
      throw;
    }
  }

  bool read_enum(const Member& member) {
    const Declaration& field = *member.declared;
    const JsonScalar value = json_.scalar();
    uint64_t bits = 0;
    const auto& renamed = field.enum_type->json_numbers;
    if (const auto known = value.kind == Kind::String && !renamed.empty()
                               ? renamed.find(text_of(value))
                               : renamed.end();
        known != renamed.end()) {
      bits = static_cast<uint64_t>(int64_t{known->second});
    } else if (value.kind == Kind::String && !parse_integer<int32_t>(value.text)) {
      const std::optional<int32_t> number = field.enum_type->number_of(text_of(value));
      if (!number && ignores_unknown()) return false;
      if (!number) reject(value, lacks_value(*field.enum_type, value.text));
      bits = static_cast<uint64_t>(int64_t{*number});
    } else if (value.kind != Kind::Null || !is_null_value(field)) {
      bits = bits_of(value, Type::Enum);
      if (field.is_closed_enum && field.enum_name(bits) == nullptr) {
        builder_.add_unknown_number(member, bits);
        return true;
      }
    }
    builder_.add_number(member, bits);
    return true;
  }

  void read_time(Members& type) {
    const JsonScalar value = json_.scalar();
    const bool is_timestamp = type.shape->json_form == JsonForm::Timestamp;
    const std::optional<SecondsAndNanos> time =
        is_timestamp ? parse_timestamp(text_of(value)) : parse_duration(text_of(value));
    if (!time) {
      reject(value, is_timestamp ? R"(is not a timestamp such as "2024-01-31T12:00:00Z")"
                                 : R"(is not a duration such as "1.5s")");
    }
    builder_.add_number(type.numbered(kSeconds), static_cast<uint64_t>(time->seconds));
    builder_.add_number(type.numbered(kNanos), static_cast<uint64_t>(int64_t{time->nanos}));
  }

  void read_mask(Members& type) {
    const JsonScalar value = json_.scalar();
    const std::string_view paths = text_of(value);
    if (contains(paths, "_")) reject(value, "is not a FieldMask, whose paths are in camel case");
    for (const std::string_view path : split(paths, ',')) {
      if (!path.empty()) builder_.add_bytes(type.numbered(1), to_snake_case(path));
    }
  }

  /// The "@type" of the object that comes next, wherever in it that is.
  std::optional<JsonScalar> find_url() {
    JsonReader ahead = json_;
    if (!ahead.take('{')) ahead.fail_expecting("an object for an Any");
    for (bool first = true; ahead.next_item(first, '}'); first = false) {
      if (text_of(ahead.key()) == "@type") return ahead.scalar();
      ahead.skip_value(SIZE_MAX);
    }
    return std::nullopt;
  }

  void read_any(Members& any) {
    json_.peek();
    const char* const begin = json_.position();
    const std::optional<JsonScalar> url = find_url();
    if (!url) {
      if (!json_.take('{') || !json_.take('}'))
        throw JsonError{begin, R"(this Any has no "@type")"};
      return;
    }
    Members* const inner = task_.dictionary.find_by_url(text_of(*url));
    if (inner == nullptr) reject(*url, "is not a type of the schema");
    builder_.add_bytes(any.numbered(kAnyUrl), text_of(*url));
    open(any.numbered(kAnyValue), *inner);
    if (inner->shape->name == "google.protobuf.Empty") {
      // Some libraries write it with an empty "value", and some with none.
      read_wrapped(any, *inner);
    } else if (inner->shape->json_form == JsonForm::Object) {
      read_members(*inner, Around::Any);
    } else if (!read_wrapped(any, *inner)) {
      throw JsonError{begin, R"(this Any has no "value")"};
    }
    builder_.close();
  }

  /// An Any holds a type with a form of its own under "value". False if it lacks that.
  bool read_wrapped(const Members& any, Members& inner) {
    json_.take('{');
    bool has_url = false;
    bool has_value = false;
    for (bool first = true; json_.next_item(first, '}'); first = false) {
      const JsonScalar key = json_.key();
      if (text_of(key) != "value") {
        pass_member(key, any, &has_url);
        continue;
      }
      if (std::exchange(has_value, true)) reject(key, "is given twice");
      read_message(inner);
    }
    return has_value;
  }

  JsonReader& json_;
  std::string storage_;
  std::string bytes_;
  std::vector<PathStep> path_;
  bool has_rounded_ = false;
};

/// pbdump's own documents start with a key that the type lacks, and hold fields or an event.
bool is_own_form(JsonReader json, const Members& type, UnknownNames unknown_names) {
  const std::string_view document = json.rest();
  if (type.shape->json_form != JsonForm::Object) return false;
  if (!json.take('{')) return json.peek() == '[';
  if (json.peek() != '"') return false;
  std::string_view key = json.key().text;
  if (key == "fields" && json.take('[') && json.take('{') && json.take_literal(R"("field":)")) {
    for (json.skip_value(SIZE_MAX); json.next_item(false, '}'); json.skip_value(SIZE_MAX)) {
      if (json.key().text == "wire") return true;
    }
  }
  if (type.by_name.contains(key)) return false;
  if (starts_as_own_json(document)) return true;
  // Other programs' JSON has such keys as "file" too, so those after them must tell.
  while (is_describing_key(key)) {
    json.skip_value(SIZE_MAX);
    if (!json.next_item(false, '}')) return false;
    key = json.key().text;
  }
  // The events of a stream need not have a "frame".
  if (key == "event" && json.peek() == '"') {
    const std::string_view kind = json.scalar().text;
    return kind == "leftover" || kind == "compressed" || kind == "trailers";
  }
  if (unknown_names == UnknownNames::Ignore) return false;
  return (!key.empty() && is_digit(key[0])) || key == "fields" || key == "frame";
}

}  // namespace

std::optional<std::string> read_protojson(JsonReader& json, const ReadTask& task) {
  if (is_own_form(json, task.dictionary.of(task.type), task.unknown_names)) return std::nullopt;
  return ProtoJsonReader(json, task).read();
}

}  // namespace pbdump::canonical
