#include <algorithm>

#include "pbdump/base/escape.h"
#include "pbdump/base/hex.h"
#include "pbdump/base/palette.h"
#include "pbdump/render/json.h"
#include "pbdump/render/number_text.h"
#include "pbdump/report/diff.h"
#include "pbdump/report/diff_values.h"

namespace pbdump {
namespace {

/// Values on one line, which stops soon after `most` characters.
class ValueLine {
 public:
  explicit ValueLine(size_t most) : most_(most) {}

  void append(const FieldValue& value, const FieldShape* field) {
    const Bytes shown = utf8_prefix(value.payload, most_);
    const std::string_view more = shown.size() < value.payload.size() ? "..." : "";
    if (is_number(value.type)) {
      const std::string* const name = field == nullptr || field->declared == nullptr
                                          ? nullptr
                                          : field->declared->enum_name(value.bits);
      text += name == nullptr ? number_text(value.type, value.bits) : *name;
    } else if (value.type == Type::String) {
      text.append(quote(shown)).append(more);
    } else if (is_opened(value)) {
      append_fields(value.fields);
    } else {
      text.append("<").append(spaced_hex(shown)).append(more).append(">");
    }
  }

  std::string text;

 private:
  void append_fields(const Branch& fields) {
    const MessageSummary message = summarize(Parts(fields));
    text += '{';
    for (const auto& [number, field] : message.fields) {
      text.append(text.ends_with('{') ? "" : ", ")
          .append(field.label())
          .append(field.values == 1 ? ": " : ": [");
      for (ValueStream values(fields, field); values.remaining() > 0; values.pop()) {
        if (values.front().index > 0) text += ", ";
        if (text.size() > most_) {
          text += "...}";
          return;
        }
        append(values.front(), field.shape);
      }
      if (field.values != 1) text += ']';
    }
    for (const Bytes rest : message.rests) text += " ! " + spaced_hex(rest.substr(0, most_));
    text += '}';
  }

  size_t most_;
};

/// How many bytes two strings start with alike, less some `context`. Shortening leaves those out.
size_t shared_start(const Change& change, size_t context) {
  if (change.kind != Change::Kind::Changed || is_opened(*change.old_value) ||
      is_opened(*change.new_value))
    return 0;
  const Bytes before = change.old_value->payload, after = change.new_value->payload;
  const auto same = static_cast<size_t>(
      std::mismatch(before.begin(), before.end(), after.begin(), after.end()).first -
      before.begin());
  return same < 2 * context ? 0 : utf8_prefix(before, same - context).size();
}

void write_json_value(Output& out, std::string_view key, const FieldValue& value) {
  out.print(R"(,"{}":{{"type":"{}","value":)", key, name_of(value.type));
  if (is_number(value.type)) {
    out.write(json_number(value.type, value.bits));
  } else if (is_nested(value.type)) {
    std::vector<std::string> missing;
    out.put('[');
    write_json_fields(out, value.fields.subject(), {}, missing);
    out.put(']');
  } else {
    out.put('"');
    if (value.type == Type::String) {
      write_escaped(out, value.payload);
    } else {
      write_hex(out, value.payload);
    }
    out.put('"');
  }
  out.put('}');
}

}  // namespace

void write_change(Output& out, const Change& change, const ViewOptions& options) {
  constexpr size_t kShown = 120;
  const size_t skipped = options.shorten ? shared_start(change, kShown / 4) : 0;
  const auto text_of = [&](FieldValue value, Style style) {
    ValueLine line(options.shorten ? kShown : SIZE_MAX);
    if (skipped > 0) line.text = "...";
    value.payload.remove_prefix(skipped);
    line.append(value, change.shape);
    return paint(options.color, style, line.text);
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

void write_json_change(Output& out, const Change& change) {
  constexpr std::array<std::string_view, 4> kKinds{"added", "removed", "changed", "encoding"};
  out.print(R"({{"change":"{}","path":{})", kKinds[static_cast<size_t>(change.kind)],
            quote(change.path));
  if (change.old_value != nullptr) write_json_value(out, "old", *change.old_value);
  if (change.new_value != nullptr) write_json_value(out, "new", *change.new_value);
  if (!change.how.empty()) out.print(R"(,"how":{})", quote(change.how));
  out.write("}\n");
}

}  // namespace pbdump
