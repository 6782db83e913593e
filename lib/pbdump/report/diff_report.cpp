#include "pbdump/report/diff_report.h"

#include <algorithm>

#include "pbdump/text/escape.h"
#include "pbdump/text/hex.h"
#include "pbdump/text/palette.h"
#include "pbdump/view/json_fields.h"
#include "pbdump/view/number_text.h"

namespace pbdump {
namespace {

const MessageShape* inner_shape(const Change& change, const Subject& root) {
  return change.shape != nullptr                                     ? change.shape->message
         : change.path.ends_with(']') && change.path.rfind('[') == 0 ? root.shape
                                                                     : nullptr;
}

/// Appends the value on one line, and stops soon after `most` characters.
void append_value(std::string& text, const FieldValue& value, const FieldShape* field,
                  const MessageShape* inner, size_t most, size_t levels) {
  const Bytes shown = utf8_prefix(value.payload, most);
  const std::string_view more = shown.size() < value.payload.size() ? "..." : "";
  if (is_number(value.type)) {
    const std::string* const name = field == nullptr || field->declared == nullptr
                                        ? nullptr
                                        : field->declared->enum_name(value.bits);
    text += name == nullptr ? number_text(value.type, value.bits) : *name;
  } else if (value.type == Type::String) {
    text.append(quote(shown)).append(more);
  } else if (value.type == Type::Bytes || levels == 0) {
    text.append("<").append(spaced_hex(shown)).append(more).append(">");
  } else {
    const MessageValues message = read_values(value.payload, inner, levels - 1);
    text += '{';
    for (const auto& [number, values] : message.fields) {
      const bool named = values.shape != nullptr && values.shape->declared != nullptr &&
                         !values.shape->declared->name.empty();
      text.append(text.ends_with('{') ? "" : ", ")
          .append(named ? values.shape->declared->name : std::to_string(number))
          .append(values.values.size() == 1 ? ": " : ": [");
      for (const FieldValue& element : values.values) {
        text += &element == values.values.data() ? "" : ", ";
        if (text.size() > most) return void(text += "...}");
        append_value(text, element, values.shape,
                     values.shape == nullptr ? nullptr : values.shape->message, most, levels - 1);
      }
      text += values.values.size() == 1 ? "" : "]";
    }
    text += message.rest.empty() ? "}" : " ! " + spaced_hex(message.rest.substr(0, most)) + "}";
  }
}

/// How many bytes two strings start with alike, less some `context`. Shortening leaves those out.
size_t shared_start(const Change& change, size_t context) {
  if (change.kind != Change::Kind::Changed || change.old_value->type >= Type::Message ||
      change.new_value->type >= Type::Message)
    return 0;
  const Bytes before = change.old_value->payload, after = change.new_value->payload;
  const auto same = static_cast<size_t>(
      std::mismatch(before.begin(), before.end(), after.begin(), after.end()).first -
      before.begin());
  return same < 2 * context ? 0 : utf8_prefix(before, same - context).size();
}

void write_json_value(Output& out, std::string_view key, const FieldValue& value,
                      const Change& change, const Subject& root) {
  out.print(R"(,"{}":{{"type":"{}","value":)", key, name_of(value.type));
  if (is_number(value.type)) {
    out.write(json_number(value.type, value.bits));
  } else if (value.type >= Type::Message) {
    std::vector<std::string> missing;
    out.put('[');
    write_json_fields(out, {value.payload, inner_shape(change, root), root.shapes, root.max_depth},
                      {}, missing);
    out.put(']');
  } else {
    out.put('"');
    value.type == Type::String ? write_escaped(out, value.payload) : write_hex(out, value.payload);
    out.put('"');
  }
  out.put('}');
}

}  // namespace

void write_change(Output& out, const Change& change, const Subject& root,
                  const ViewOptions& options) {
  constexpr size_t kShown = 120;
  const size_t skipped = options.shorten ? shared_start(change, kShown / 4) : 0;
  const auto text_of = [&](FieldValue value, Style style) {
    std::string text = skipped > 0 ? "..." : "";
    value.payload.remove_prefix(skipped);
    append_value(text, value, change.shape, inner_shape(change, root),
                 options.shorten ? kShown : SIZE_MAX, wire::kDefaultMaxDepth);
    return paint(options.color, style, text);
  };
  out.print("{} {}: ", "+-~="[static_cast<size_t>(change.kind)],
            paint(options.color, Style::Field, change.path.empty() ? "(message)" : change.path));
  if (change.old_value != nullptr) out.write(text_of(*change.old_value, Style::Error));
  if (change.kind == Change::Kind::Changed) out.write(" -> ");
  if (change.new_value != nullptr) out.write(text_of(*change.new_value, Style::String));
  if (change.kind == Change::Kind::Encoding)
    out.write(paint(options.color, Style::Quiet, "encoding only: " + change.how));
  if (change.kind == Change::Kind::Changed &&
      wire_type_of(change.old_value->type) != wire_type_of(change.new_value->type)) {
    out.write(paint(options.color, Style::Quiet,
                    fmt::format("  # {} -> {}", name_of(wire_type_of(change.old_value->type)),
                                name_of(wire_type_of(change.new_value->type)))));
  }
  out.put('\n');
}

void write_json_change(Output& out, const Change& change, const Subject& root) {
  constexpr std::array<std::string_view, 4> kKinds{"added", "removed", "changed", "encoding"};
  out.print(R"({{"change":"{}","path":{})", kKinds[static_cast<size_t>(change.kind)],
            quote(change.path));
  if (change.old_value != nullptr) write_json_value(out, "old", *change.old_value, change, root);
  if (change.new_value != nullptr) write_json_value(out, "new", *change.new_value, change, root);
  if (!change.how.empty()) out.print(R"(,"how":{})", quote(change.how));
  out.write("}\n");
}

}  // namespace pbdump
