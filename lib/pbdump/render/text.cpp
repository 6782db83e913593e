#include "pbdump/render/text.h"

#include <fmt/core.h>

#include <cstring>

#include "pbdump/base/escape.h"
#include "pbdump/base/hex.h"
#include "pbdump/base/setting.h"
#include "pbdump/base/strings.h"
#include "pbdump/render/meanings.h"
#include "pbdump/render/number_notes.h"
#include "pbdump/render/number_text.h"
#include "pbdump/render/remarks.h"
#include "pbdump/render/show_field.h"
#include "pbdump/render/text_pieces.h"
#include "pbdump/shape/walk.h"

namespace pbdump {
namespace {

using wire::WireType;

constexpr size_t kCommentColumn = 26;  // Counted from the end of the offset.
constexpr size_t kLongestName = 512;
constexpr size_t kLineRoom = 1536 + kMaxIndent + 3 * kLongestName;
constexpr size_t kShownText = 200;
constexpr size_t kShownBytes = 32;
constexpr size_t kShownValues = 20;
/// The values of a packed run this long fit in the room of its line.
constexpr size_t kShortRun = 96;

[[gnu::cold]] char* put_way_to_all(char* at) {
  return put_text(put(at, "; all with "), name_of(Setting::Full));
}

template <bool kColor>
class TextView {
 public:
  static constexpr bool kShowsPartial = true;

  TextView(Output& out, const ViewOptions& options, const Subject& subject,
           Findings& inner_findings)
      : out_(out),
        options_(options),
        offsets_(offset_digits(subject.whole_size())),
        indent_(subject.indent()),
        insides_(subject, options.opens, inner_findings) {}

  [[gnu::always_inline]] void scalar(const Item& item) {
    Line line = begin(item);
    line.paint(Style::Number);
    const bool is_ordinary =
        item.declared == nullptr && item.reading.type == Type::UInt64 && item.value < kEarliestTime;
    if (is_ordinary) [[likely]] {
      line.at = put_unsigned(line.at, item.value);
      if (item.value != 0) {
        line.comment();
        line.at = put_signed(put(line.at, "zigzag "), wire::zigzag_decode64(item.value));
      }
    } else if (item.as_declared) {
      put_declared_number(line, item);
    } else {
      put_guessed_number(line, item);
    }
    end(line, item);
  }

  [[gnu::always_inline]] void string(const Item& item) {
    if (insides_.may_open(item) && write_inside(item)) return;
    Line line = begin(item);
    line.paint(Style::String);
    line.at = put(line.at, "\"");
    if (!item.plain || item.value > kShownText)
      return end_long_string(line.at, line.comment_at, item);
    line.at = put(put_short_text(line.at, item.payload()), "\"");
    end(line, item);
  }

  void bytes(const Item& item) {
    if (insides_.may_open(item) && write_inside(item)) return;
    Line line = begin(item);
    line.paint(Style::Data);
    line.at = put(line.at, "<");
    const Bytes shown = item.payload().substr(0, options_.shorten ? kShownBytes : Bytes::npos);
    through(line, [&] { write_spaced_hex(out_, shown); });
    line.at = shown.size() < item.value ? put(line.at, " ...>") : put(line.at, ">");
    line.comment();
    line.at = put_size(line.at, item.value);
    if (shown.size() < item.value) line.at = put_way_to_all(line.at);
    end(line, item);
  }

  void packed(const Item& item) {
    if (insides_.may_open(item) && write_inside(item)) return;
    Line line = begin(item);
    line.paint(Style::Number);
    line.at = put(line.at, "[");
    const Type type = item.reading.type;
    const Bytes shown = options_.shorten ? leading_values(item, kShownValues) : item.payload();
    const bool has_names = item.as_declared && item.declared->enum_names;
    if (!shown.empty() && shown.size() <= kShortRun && !has_names) {
      line.at = put_values(line.at, type, shown) - 2;
    } else {
      through(line, [&] { write_values(item, shown); });
    }
    line.at = shown.size() < item.value ? put(line.at, ", ...]") : put(line.at, "]");
    line.comment();
    line.at = put(line.at, "packed ");
    if (item.as_declared) {
      line.at = put_name(line.at, item.declared->type_name);
    } else if (wire_type_of(type) == WireType::Varint) {
      line.at = type == Type::SInt64 ? put(line.at, "zigzag varints") : put(line.at, "varints");
    } else {
      line.at = put_text(line.at, name_of(type));
    }
    line.at = put_size(put(line.at, ", "), item.value);
    if (shown.size() < item.value) line.at = put_way_to_all(line.at);
    end(line, item);
  }

  [[gnu::always_inline]] void open(const Item& item) {
    Line line = begin(item);
    line.paint(Style::Plain);
    line.at = put(line.at, "{");
    const bool named = item.inner != nullptr && !item.inner->name.empty();
    if (named || item.type == WireType::Len) line.comment();
    if (named) {
      const bool in_any = item.declared == nullptr || item.declared->type == Type::Bytes;
      line.at = put_name(line.at, in_any ? item.inner->name : item.declared->type_name);
      if (item.type == WireType::Len) line.at = put(line.at, ", ");
    }
    if (item.type == WireType::Len) line.at = put_size(line.at, item.payload().size());
    end(line, item);
  }

  void open_wrapper(const Item& item, const Inside& inside) {
    Line line = begin(item);
    line.paint(Style::Plain);
    line.at = put(line.at, "{");
    line.comment();
    through(line, [&] {
      out_.print("{}, {}; offsets count in the {} inside", inside.describe_layers(),
                 count_of(item.value, "byte"), inside.size());
    });
    Item wrapper = item;
    wrapper.shape = nullptr;  // Its other readings are of no interest now.
    end(line, wrapper);
  }

  [[gnu::always_inline]] void close(const Closing& closing) {
    for (const Declaration* const field : closing.missing) {
      write_plain_line(closing.depth, Style::Warning, "# missing required field " + field->name);
    }
    if (closing.outermost) return;
    char* at =
        put(put_spaces(out_.reserve(kLineRoom), margin() + indent_of(indent_ + closing.depth - 1)),
            "}");
    if (closing.end_tag != nullptr && closing.end_tag->end[-1] == 0) {
      at = put_text(at, paint(kColor, Style::Warning,
                              fmt::format("  # end tag padded to {} bytes",
                                          closing.end_tag->bytes().size())));
    }
    out_.commit(put(at, "\n"));
  }

  [[gnu::noinline]] void broken(const Breakage& breakage) {
    constexpr size_t kRow = 16;
    const Bytes shown = breakage.rest.substr(0, options_.shorten_faults ? 8 * kRow : Bytes::npos);
    write_plain_line(breakage.depth, Style::Error, "! " + breakage.error.message());
    for (size_t done = 0; done < shown.size(); done += kRow) {
      const Bytes row = shown.substr(done, kRow);
      Line line = begin(breakage.offset + done, breakage.depth);
      line.paint(Style::Data);
      line.at = put_text(put(line.at, "! "), spaced_hex(row));
      line.paint(Style::Quiet);
      line.at = put(put_spaces(line.at, 3 * (std::min(kRow, shown.size()) - row.size())), "  |");
      for (const char byte : row) *line.at++ = byte >= ' ' && byte <= '~' ? byte : '.';
      line.at = put(line.at, "|");
      line.paint(Style::Plain);
      out_.commit(put(line.at, "\n"));
    }
    if (shown.size() < breakage.rest.size()) {
      write_plain_line(breakage.depth, Style::Quiet,
                       fmt::format("! {} more; all with {}",
                                   count_of(breakage.rest.size() - shown.size(), "byte"),
                                   name_of(Setting::Full)));
    }
  }

 private:
  using Line = TextLine<kColor>;

  size_t margin() const { return offsets_.size() + 2; }

  static char* put_name(char* at, std::string_view name) {
    return put_short_text(at, name.substr(0, kLongestName));
  }

  [[gnu::always_inline]] static char* put_size(char* at, uint64_t size) {
    return put(put_unsigned(at, size), " bytes") - (size == 1 ? 1 : 0);
  }

  [[gnu::always_inline]] Line begin(size_t offset, size_t depth) {
    char* const start = out_.reserve(kLineRoom);
    Line line{start, start + margin() + kCommentColumn};
    line.paint(Style::Quiet);
    line.at = put_spaces(offsets_.put(line.at, offset), 2 + indent_of(indent_ + depth));
    return line;
  }

  [[gnu::always_inline]] Line begin(const Item& item) {
    Line line = begin(item.offset, item.depth);
    if (!kColor && item.number < 16) {
      const auto& text = kTagTexts[wire::make_tag(item.number, item.type)];
      std::memcpy(line.at, text.data(), text.size());
      line.at += text.back();
    } else {
      line.paint(Style::Field);
      line.at = put_unsigned(line.at, item.number);
      line.paint(Style::Quiet);
      line.at = put_text(
          line.at,
          {kWireNames.data() + kWireNameSize * static_cast<size_t>(item.type), kWireNameSize});
    }
    if (item.declared != nullptr && !item.declared->name.empty()) {
      line.paint(Style::Name);
      line.at = put(put_name(line.at, item.declared->name), ": ");
      line.comment_at += 16;
    }
    return line;
  }

  /// A call takes a line in parts. Passed whole, it would live in memory on the quick path too.
  [[gnu::always_inline]] void end(Line& line, const Item& item) {
    if (may_have_remarks(item)) [[unlikely]]
      line.at = put_remarks(line.at, line.comment_at, line.commented, item);
    line.paint(Style::Plain);
    out_.commit(put(line.at, "\n"));
  }

  /// Lets `write` use the Output in the middle of a line. It may flush, so the room is found anew.
  template <class Write>
  [[gnu::always_inline]] void through(Line& line, Write write) {
    out_.commit(line.at);
    const uint64_t before = out_.written();
    const ptrdiff_t gap = line.comment_at - line.at;
    write();
    line.at = out_.reserve(kLineRoom);
    line.comment_at =
        line.at + std::max<ptrdiff_t>(gap - static_cast<ptrdiff_t>(out_.written() - before), 0);
  }

  [[gnu::noinline]] bool write_inside(const Item& item) {
    const std::optional<Inside> inside = insides_.open(item);
    if (!inside) return false;
    open_wrapper(item, *inside);
    for (size_t i = 0; i < inside->count(); ++i) {
      if (inside->count() > 1)
        write_plain_line(item.depth + 1, Style::Quiet, fmt::format("# message {}", i + 1));
      insides_.walk(item, *inside, i,
                    [&](const Subject& message) { return write_text(out_, message, options_); });
    }
    write_plain_line(item.depth, Style::Plain, "}");
    return true;
  }

  [[gnu::noinline]] void end_long_string(char* at, char* comment_at, const Item& item) {
    Line line{at, comment_at};
    const Bytes shown = options_.shorten ? utf8_prefix(item.payload(), kShownText) : item.payload();
    through(line, [&] {
      if (item.plain) return out_.write(shown);
      write_escaped(out_, shown);
    });
    line.at = put(line.at, "\"");
    if (shown.size() < item.value) {
      line.at = put(line.at, "...");
      line.comment();
      line.at = put_way_to_all(put_size(line.at, item.value));
    }
    end(line, item);
  }

  void write_values(const Item& item, Bytes payload) {
    const Type type = item.reading.type;
    if (payload.empty()) return;
    if (item.as_declared && item.declared->enum_names) {
      for_each_packed(WireType::Varint, payload, [&](uint64_t bits) {
        const std::string* const name = item.declared->enum_name(bits);
        char* const at = out_.reserve(kLineRoom);
        out_.commit(put(name == nullptr ? put_number(at, type, bits) : put_name(at, *name), ", "));
      });
    } else {
      write_packed_blocks(out_, wire_type_of(type), payload,
                          [type](char* at, Bytes block) { return put_values(at, type, block); });
    }
    out_.commit(out_.reserve(0) - 2);
  }

  [[gnu::always_inline]] static void put_declared_number(Line& line, const Item& item) {
    const Type type = item.reading.type;
    const std::string* const name = item.declared->enum_name(item.value);
    line.at = name == nullptr ? put_value(line.at, item) : put_name(line.at, *name);
    line.comment();
    line.at = put_name(line.at, item.declared->type_name);
    if (name != nullptr) line.at = put_number(put(line.at, " "), type, item.value);
    if (item.value < kEarliestTime) return;
    if (is_odd_nan(item)) {
      line.at = put_nan_bits(put(line.at, "; "), item);
    } else if (const std::optional<Instant> time = time_of(item)) {
      line.at = put_instant(put(line.at, "; "), *time);
    }
  }

  [[gnu::always_inline]] static void put_guessed_number(Line& line, const Item& item) {
    line.at = put_value(line.at, item);
    if (!has_number_note(item)) return;
    line.comment();
    line.at = put_number_note(line.at, item);
  }

  [[gnu::always_inline]] static char* put_value(char* at, const Item& item) {
    return is_odd_nan(item) ? put(at, "NaN") : put_number(at, item.reading.type, item.value);
  }

  [[gnu::noinline]] char* put_remarks(char* at, char* comment_at, bool commented,
                                      const Item& item) {
    Line line{at, comment_at, commented};
    for (const Remark& remark : remarks_on(item)) {
      line.comment();
      line.paint(remark.style);
      through(line, [&] { out_.write(remark.text); });
    }
    return line.at;
  }

  [[gnu::noinline]] void write_plain_line(size_t depth, Style style, const std::string& text) {
    out_.print("{:{}}{}\n", "", margin() + indent_of(indent_ + depth), paint(kColor, style, text));
  }

  Output& out_;
  const ViewOptions& options_;
  OffsetWriter offsets_;
  size_t indent_;
  InsideWalker insides_;
};

template <bool kColor>
Findings walk_text(Output& out, const Subject& subject, const ViewOptions& options) {
  Findings findings;
  findings.add(walk_in_parallel(
      subject, out, [&](Output& to) { return TextView<kColor>(to, options, subject, findings); }));
  return findings;
}

}  // namespace

Findings write_text(Output& out, const Subject& subject, const ViewOptions& options) {
  write_parent_line(out, subject, options);
  return options.color ? walk_text<true>(out, subject, options)
                       : walk_text<false>(out, subject, options);
}

void paint_text_line(Output& out, const Item& item, const Inside* inside) {
  const ViewOptions options{.color = true, .shorten = true};
  const Subject subject;
  Findings findings;
  TextView<true> view(out, options, subject, findings);
  if (inside != nullptr) {
    view.open_wrapper(item, *inside);
  } else {
    show_field(view, item);
  }
}

}  // namespace pbdump
