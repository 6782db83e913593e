#include "pbdump/render/explain.h"

#include <fmt/core.h>

#include <array>

#include "pbdump/base/escape.h"
#include "pbdump/base/strings.h"
#include "pbdump/record/framing/framing.h"
#include "pbdump/render/meanings.h"
#include "pbdump/render/number_text.h"
#include "pbdump/render/remarks.h"
#include "pbdump/render/show_field.h"
#include "pbdump/render/text.h"
#include "pbdump/render/working.h"
#include "pbdump/shape/inside.h"
#include "pbdump/shape/walk.h"

namespace pbdump {
namespace {

using wire::WireType;

constexpr unsigned kTagBreaks = 1U << 1 | 1U << 5;

std::string describe_tag(uint64_t tag) {
  constexpr std::array<std::string_view, 8> kNames{"varint",    "i64", "len",     "group start",
                                                   "group end", "i32", "invalid", "invalid"};
  return fmt::format("field {}, wire type {} ({})", tag >> 3, tag & 7, kNames[tag & 7]);
}

std::string_view name_of_unit(const Item& time) {
  switch (time.shape->guess.time_unit) {
    case Meaning::Milliseconds: return "milliseconds";
    case Meaning::Microseconds: return "microseconds";
    case Meaning::Nanoseconds: return "nanoseconds";
    default: return "seconds";
  }
}

void explain_opaque(Working& working, Bytes bytes, Style style) {
  for (const char byte : bytes) {
    const std::array<char, 3> quoted{'\'', byte, '\''};
    working.row(byte, 0, {quoted.data(), byte >= ' ' && byte <= '~' ? quoted.size() : 0}, style);
  }
}

class ExplainView {
 public:
  static constexpr bool kShowsPartial = true;

  ExplainView(Output& out, const ViewOptions& options, const Subject& subject,
              Findings& inner_findings)
      : out_(out),
        working_(out, options.color, offset_digits(subject.whole_size())),
        options_(options),
        indent_(subject.indent()),
        insides_(subject, options.opens, inner_findings) {}

  /// Leaves out what a payload has past about this size.
  void limit_payloads(size_t most_bytes) { most_bytes_ = most_bytes; }

  void scalar(const Item& item) {
    begin(item);
    number(item, item.payload(), item.value, {});
    if (const std::optional<MeaningText> time = meaning_of(item))
      working_.step(fmt::format("as {} since 1970: {}", name_of_unit(item), time->text));
    end(item);
  }

  void string(const Item& item) {
    begin(item);
    const Bytes shown = utf8_prefix(item.payload(), most_bytes_);
    for (Bytes rest = shown; !rest.empty();) {
      const CodePoint character = first_code_point(rest);
      const size_t size = std::max<size_t>(character.size, 1);
      std::string text = '\'' + printable(rest.substr(0, size)) + '\'';
      if (size > 1)
        text +=
            fmt::format(" U+{:04X}, byte 1 of {}", static_cast<uint32_t>(character.value), size);
      working_.row(rest[0], size > 1 ? 1U << (size + 1) : 0, text, Style::String);
      for (size_t i = 1; i < size; ++i)
        working_.row(rest[i], 1U << 2, fmt::format("byte {} of {}", i + 1, size), Style::Quiet);
      rest.remove_prefix(size);
    }
    left_out(item.value - shown.size());
    if (item.value <= std::min(kLongestRepeated, most_bytes_))
      working_.step("as text: " + quote(item.payload()));
    end(item);
  }

  void bytes(const Item& item) {
    begin(item);
    opaque(item.payload(), Style::Quiet);
    end(item);
  }

  void packed(const Item& item) {
    begin(item);
    const WireType type = wire_type_of(item.reading.type);
    Bytes rest = item.payload();
    size_t index = 0;
    for_each_packed(type, rest.substr(0, most_bytes_), [&](uint64_t bits) {
      const size_t size = type == WireType::Varint ? wire::varint_size(bits)
                          : type == WireType::I32  ? 4
                                                   : 8;
      number(item, rest.substr(0, size), bits, fmt::format("[{}] ", index++));
      rest.remove_prefix(size);
    });
    left_out(rest.size());
    end(item);
  }

  void open(const Item& item) {
    begin(item);
    end(item);
  }

  void close(const Closing& closing) {
    for (const Declaration* const field : closing.missing)
      working_.step("missing required field " + field->name, Style::Warning);
    if (closing.end_tag == nullptr) return;
    working_.move_to(closing.offset);
    working_.set_depth(indent_ + closing.depth - 1);
    tag(closing.end_tag->bytes(), make_tag(closing.end_tag->number, WireType::EndGroup), {});
  }

  /// Explains the tag and the length as far as they can be read.
  void broken(const Breakage& breakage) {
    working_.move_to(breakage.offset);
    working_.set_depth(indent_ + breakage.depth);
    const char* at = breakage.rest.data();
    const char* const end = at + breakage.rest.size();
    uint64_t value = 0;
    if (const char* const start = at; wire::read_varint(at, end, value) == wire::Status::Ok) {
      tag({start, at}, value, {});
      const char* const length_start = at;
      if (breakage.error.fault == wire::Fault::PayloadCut &&
          wire::read_varint(at, end, value) == wire::Status::Ok)
        length({length_start, at}, value, {});
    }
    working_.step("! " + breakage.error.message(), Style::Error);
    opaque({at, end}, Style::Error);
  }

 private:
  static constexpr size_t kLongestRepeated = 1000;

  void left_out(size_t size) {
    if (size > 0) working_.step(count_of(size, "byte") + " more", Style::Quiet);
  }

  void opaque(Bytes bytes, Style style) {
    const Bytes shown = bytes.substr(0, most_bytes_);
    explain_opaque(working_, shown, style);
    left_out(bytes.size() - shown.size());
  }

  void tag(Bytes bytes, uint64_t value, std::string_view name) {
    const std::string meaning =
        describe_tag(value) + (name.empty() ? "" : ": ") + std::string(name);
    if (bytes.size() == 1)
      return working_.row(bytes[0], kTagBreaks, "tag: " + meaning, Style::Heading);
    working_.varint_rows(bytes, "tag: ");
    working_.varint_sum(bytes, value);
    working_.step(
        fmt::format("{0} >> 3 = {1} and {0} & 7 = {2}: {3}", value, value >> 3, value & 7, meaning),
        Style::Heading);
  }

  void length(Bytes bytes, uint64_t value, std::string_view content) {
    const std::string meaning = "length: " + count_of(value, "byte") + std::string(content);
    if (bytes.size() == 1) return working_.row(bytes[0], kVarintBreaks, meaning);
    working_.varint_rows(bytes, "length: ");
    working_.varint_sum(bytes, value);
    working_.step(meaning);
  }

  void begin(const Item& item) {
    working_.move_to(item.offset);
    working_.set_depth(indent_ + item.depth);
    tag({item.begin, item.tag_end}, make_tag(item.number, item.type),
        item.declared == nullptr ? std::string_view() : item.declared->name);
    if (item.type != WireType::Len) return;
    length({item.tag_end, item.data}, item.value, ", read as " + name_of(item.reading));
  }

  void write_inside(const Item& item) {
    const std::optional<Inside> inside = insides_.open(item);
    for (size_t i = 0; inside && i < inside->count(); ++i) {
      working_.step(
          fmt::format("as {}, that is a message of {}, with offsets of its own:",
                      inside->describe_layers(), count_of(inside->subject(i).bytes.size(), "byte")),
          Style::Heading);
      insides_.walk(item, *inside, i, [&](const Subject& message) {
        return write_explanation(out_, message, options_);
      });
    }
    if (inside)
      working_.step(fmt::format("end of what field {} wraps", item.number), Style::Heading);
  }

  void end(const Item& item) {
    if (item.type == WireType::Len && !is_nested(item.reading.type) && insides_.may_open(item))
      write_inside(item);
    if (!may_have_remarks(item)) return;
    for (const Remark& remark : remarks_on(item)) {
      if (!contains(remark.text, " padded to ")) working_.step(remark.text, remark.style);
    }
  }

  void number(const Item& item, Bytes bytes, uint64_t bits, std::string_view label) {
    const Type type = item.reading.type;
    if (wire_type_of(type) != WireType::Varint) return working_.fixed(bytes, type, label);
    working_.varint_rows(bytes, label);
    working_.varint_sum(bytes, bits);
    const bool zigzag = type == Type::SInt32 || type == Type::SInt64;
    if (bits >> 63 != 0 && !zigzag) working_.twos_complement(bits, 64);
    if (is_short_negative(bits) && !zigzag) working_.twos_complement(bits, 32);
    if (zigzag || (!item.as_declared && !item.reading.packed)) working_.zigzag_decoding(bits);
    if (!item.as_declared) return;
    if (const std::string* const name = item.declared->enum_name(bits))
      working_.step(fmt::format("as {}: {}", item.declared->type_name, *name));
    if (type == Type::Bool) working_.step("as bool: " + number_text(type, bits));
  }

  Output& out_;
  Working working_;
  const ViewOptions& options_;
  size_t indent_;
  InsideWalker insides_;
  size_t most_bytes_ = SIZE_MAX;
};

/// Lets `show` use a view in colour, whose offsets reach `end_offset`.
template <class Show>
void paint_excerpt(Output& out, size_t end_offset, size_t most_bytes, Show show) {
  const ViewOptions options{.color = true};
  Subject::Excerpt excerpt;
  excerpt.whole_size = end_offset;
  Subject subject;
  subject.excerpt = &excerpt;
  Findings findings;
  ExplainView view(out, options, subject, findings);
  view.limit_payloads(most_bytes);
  show(view);
}

}  // namespace

Findings write_explanation(Output& out, const Subject& subject, const ViewOptions& options) {
  write_parent_line(out, subject, options);
  Findings findings;
  findings.add(walk_in_parallel(
      subject, out, [&](Output& to) { return ExplainView(to, options, subject, findings); }));
  return findings;
}

void paint_explanation(Output& out, const Item& item, Bytes end_tag, size_t most_bytes) {
  wire::Token last = item;
  if (!end_tag.empty()) {
    last.begin = end_tag.data();
    last.end = end_tag.data() + end_tag.size();
  }
  const size_t last_offset = item.offset + static_cast<size_t>(last.begin - item.begin);
  paint_excerpt(out, last_offset + last.bytes().size(), most_bytes, [&](ExplainView& view) {
    show_field(view, item);
    if (end_tag.empty()) return;
    Closing closing;
    closing.depth = item.depth + 1;
    closing.offset = last_offset;
    closing.end_tag = &last;
    view.close(closing);
  });
}

void paint_explanation(Output& out, const Breakage& breakage, size_t most_bytes) {
  paint_excerpt(out, breakage.offset + breakage.rest.size(), most_bytes,
                [&](ExplainView& view) { view.broken(breakage); });
}

void explain_frame_prefix(Output& out, const Frame& frame, const ViewOptions& options) {
  Working working(out, options.color, offset_digits(frame.offset + frame.prefix.size()));
  working.move_to(frame.offset);
  for (size_t i = 0; i < frame.prefix.size(); ++i) {
    working.row(frame.prefix[i], frame.type == Framing::Delimited ? kVarintBreaks : 0,
                fmt::format("frame: {}", name_prefix_byte(frame, i)), Style::Quiet);
  }
}

void explain_frame_suffix(Output& out, const Frame& frame, size_t message_size,
                          const ViewOptions& options) {
  const size_t offset = frame.offset + frame.prefix.size() + message_size;
  Working working(out, options.color, offset_digits(offset + frame.suffix.size()));
  working.move_to(offset);
  const bool is_checksum = layout_of(frame).trailer_size != 0;
  const char* const part = is_checksum ? "frame: checksum of the message" : "frame: newline";
  for (const char byte : frame.suffix) working.row(byte, 0, part, Style::Quiet);
}

void explain_bytes(Output& out, Bytes bytes, const ViewOptions& options) {
  Working working(out, options.color, offset_digits(bytes.size()));
  explain_opaque(working, bytes, Style::Quiet);
}

}  // namespace pbdump
