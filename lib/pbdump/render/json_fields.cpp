#include <fmt/core.h>

#include <array>
#include <cstring>
#include <utility>

#include "pbdump/base/escape.h"
#include "pbdump/base/hex.h"
#include "pbdump/base/strings.h"
#include "pbdump/render/json.h"
#include "pbdump/render/meanings.h"
#include "pbdump/render/number_text.h"
#include "pbdump/shape/inside.h"
#include "pbdump/shape/walk.h"

namespace pbdump {
namespace {

using wire::WireType;

constexpr size_t kShortText = 256;
constexpr size_t kFieldRoom = 512 + kMaxIndent + 2 * kShortText;

/// Text of a fixed room, so that one wide copy writes it whatever its size.
struct Snippet {
  std::array<char, 47> text{};
  uint8_t size = 0;

  constexpr Snippet& operator+=(std::string_view part) {
    for (const char character : part) text[size++] = character;
    return *this;
  }
  [[gnu::always_inline]] char* put(char* at) const {
    std::memcpy(at, this, sizeof *this);
    return at + size;
  }
};

constexpr auto kWireSnippets = [] {
  std::array<Snippet, 6> snippets{};
  for (size_t i = 0; i < snippets.size(); ++i) {
    ((snippets[i] += R"(,"wire":")") += name_of(static_cast<WireType>(i))) += R"(","offset":)";
  }
  return snippets;
}();

/// For each tag of one byte, all of a field's object up to its offset.
constexpr auto kOpeningSnippets = [] {
  std::array<Snippet, 128> snippets{};
  for (size_t tag = 8; tag < snippets.size(); ++tag) {
    constexpr std::string_view kDigits = "0123456789";
    const Snippet& wire = kWireSnippets[(tag & 7) % kWireSnippets.size()];
    snippets[tag] += tag >> 3 < 10 ? R"({"field":)" : R"({"field":1)";
    snippets[tag] += kDigits.substr((tag >> 3) % 10, 1);
    snippets[tag] += {wire.text.data(), wire.size};
  }
  return snippets;
}();

/// Each type, and then each type packed.
constexpr auto kTypeSnippets = [] {
  std::array<Snippet, 2 * kTypeNames.size()> snippets{};
  for (size_t i = 0; i < snippets.size(); ++i) {
    (snippets[i] += R"(,"type":")") += kTypeNames[i % kTypeNames.size()];
    snippets[i] += i < kTypeNames.size() ? R"(","value":)" : R"(","packed":true,"value":)";
  }
  return snippets;
}();

bool needs_quotes(Type type, uint64_t bits) {
  constexpr int64_t kLargestExact = (int64_t{1} << 53) - 1;
  if (type == Type::Float) return bits == 0x80000000 || (bits & INT32_MAX) >= 0x7f800000;
  if (type == Type::Double)
    return bits == uint64_t{1} << 63 || (bits & INT64_MAX) >= 0x7ff0000000000000;
  if (is_unsigned(type)) return bits > kLargestExact;
  const int64_t value = signed_value(type, bits);
  return value > kLargestExact || value < -kLargestExact;
}

char* put_large_number(char* at, Type type, uint64_t bits) {
  if (!needs_quotes(type, bits)) return put_number(at, type, bits);
  return put(put_number(put(at, "\""), type, bits), "\"");
}

[[gnu::always_inline]] inline char* put_json_number(char* at, Type type, uint64_t bits) {
  return bits < 0x7f800000 ? put_number(at, type, bits) : put_large_number(at, type, bits);
}

std::vector<std::string> names_of(std::span<const Declaration* const> fields) {
  std::vector<std::string> names;
  for (const Declaration* const field : fields) names.push_back(field->name);
  return names;
}

std::string json_member(const MeaningText& meaning) {
  return fmt::format(R"("{}":"{}")", meaning.kind, meaning.text);
}

class JsonView {
 public:
  static constexpr bool kShowsPartial = false;

  /// `path` is for the outermost field, if it has been selected from inside another.
  JsonView(Output& out, const ViewOptions& options, std::string_view path,
           std::vector<std::string>& missing, const Subject& subject, Findings& inner_findings)
      : out_(out),
        options_(options),
        insides_(subject, options.opens, inner_findings),
        indent_(subject.indent()),
        missing_(missing),
        path_(path),
        pretty_(options.pretty),
        bare_(!pretty_ && path.empty()),
        all_readings_(options.all_readings) {}

  [[gnu::always_inline]] void scalar(const Item& item) {
    char* at = put_json_number(begin(item), item.reading.type, item.value);
    if (all_readings_ || (item.as_declared && item.declared->enum_names)) [[unlikely]]
      at = put_number_extras(at, item);
    out_.commit(put(at, "}"));
  }

  [[gnu::always_inline]] void string(const Item& item) {
    char* const at = put(begin(item), "\"");
    if (item.plain && item.value <= kShortText && !insides_.may_open(item))
      return out_.commit(put(put_short_text(at, item.payload()), "\"}"));
    out_.commit(at);
    if (item.plain) {
      out_.write(item.payload());
    } else {
      write_escaped(out_, item.payload());
    }
    out_.put('"');
    end_payload(item);
  }

  void bytes(const Item& item) {
    out_.commit(put(begin(item), "\""));
    write_hex(out_, item.payload());
    out_.put('"');
    end_payload(item);
  }

  void packed(const Item& item) {
    const Type type = item.reading.type;
    out_.commit(put(begin(item), "["));
    if (type == Type::UInt64) {
      write_packed_values(out_, WireType::Varint, item.payload(), [](char* at, uint64_t bits) {
        return put(put_json_number(at, Type::UInt64, bits), ",");
      });
    } else if (type == Type::SInt64) {
      write_packed_values(out_, WireType::Varint, item.payload(), [](char* at, uint64_t bits) {
        return put(put_json_number(at, Type::SInt64, bits), ",");
      });
    } else {
      write_packed_values(
          out_, wire_type_of(type), item.payload(),
          [type](char* at, uint64_t bits) { return put(put_json_number(at, type, bits), ","); });
    }
    if (item.value != 0) out_.commit(out_.reserve(0) - 1);
    out_.put(']');
    if (item.as_declared && item.declared->enum_names) write_enum_names(item);
    end_payload(item);
  }

  [[gnu::always_inline]] void open(const Item& item) { out_.commit(put(begin(item), "[")); }

  [[gnu::always_inline]] void close(const Closing& closing) {
    if (closing.outermost || closing.end_tag != nullptr || !closing.missing.empty()) [[unlikely]]
      return close_with_extras(closing);
    out_.commit(put(out_.reserve(2), "]}"));
  }

  [[gnu::noinline]] void broken(const Breakage& breakage) {
    out_.commit(open_object(separate(breakage.first), breakage.depth));
    out_.print(R"("type":"raw","offset":{},"value":")", breakage.offset);
    write_hex(out_, breakage.rest);
    out_.print(R"(","error":{}}})", quote(breakage.error.message()));
  }

 private:
  [[gnu::always_inline]] char* separate(bool first) {
    return put(out_.reserve(kFieldRoom), ",") - (first ? 1 : 0);
  }

  [[gnu::noinline]] char* open_object(char* at, size_t depth) {
    if (pretty_) at = put_spaces(put(at, "\n"), indent_of(indent_ + depth + 1));
    at = put(at, "{");
    return depth == 0 && !path_.empty() ? put_path(at) : at;
  }

  [[gnu::noinline]] char* put_path(char* at) {
    out_.commit(at);
    out_.write(R"("path":)");
    out_.write(quote(path_));
    return put(out_.reserve(kFieldRoom), ",");
  }

  /// Writes the field up to its value.
  [[gnu::always_inline]] char* begin(const Item& item) {
    char* at = separate(item.first);
    if (bare_ && item.number < 16 && item.declared == nullptr) {
      at = kOpeningSnippets[wire::make_tag(item.number, item.type)].put(at);
    } else {
      at = bare_ ? put(at, "{") : open_object(at, item.depth);
      at = put_unsigned(put(at, R"("field":)"), item.number);
      if (item.declared != nullptr) at = put_name(at, item.declared->name);
      at = kWireSnippets[static_cast<size_t>(item.type)].put(at);
    }
    at = offsets_.put(at, item.offset);
    const bool padded =
        item.tag_end[-1] == 0 ||
        (item.type == WireType::Len ? item.padded_length() : item.padded_value()) != 0;
    if (padded || item.problems.any() || all_readings_) [[unlikely]]
      at = put_oddities(at, item);
    return kTypeSnippets[static_cast<size_t>(item.reading.type) +
                         (item.reading.packed ? kTypeNames.size() : 0)]
        .put(at);
  }

  /// A schema's names are identifiers, so they need no escapes.
  char* put_name(char* at, std::string_view name) {
    if (name.empty()) return at;
    out_.commit(put(at, R"(,"name":")"));
    out_.write(name);
    return put(out_.reserve(kFieldRoom), "\"");
  }

  [[gnu::noinline]] char* put_oddities(char* at, const Item& item) {
    out_.commit(at);
    if (item.padded_tag() != 0) out_.print(R"(,"tag_size":{})", item.padded_tag());
    if (item.padded_length() != 0) out_.print(R"(,"length_size":{})", item.padded_length());
    if (item.padded_value() != 0) out_.print(R"(,"value_size":{})", item.padded_value());
    if (item.problems.any()) {
      std::vector<std::string> names;
      item.problems.for_each([&](size_t index) { names.push_back(quote(kProblemNames[index])); });
      out_.print(R"(,"problems":[{}])", join(names, ","));
    }
    // It comes before the value, since the view keeps nothing until a message's end.
    if (all_readings_ && item.type == WireType::Len) {
      const std::optional<MeaningText> meaning = meaning_of(item);
      if (meaning && !meaning->kind.empty()) out_.print(R"(,"also":{{{}}})", json_member(*meaning));
    }
    return out_.reserve(kFieldRoom);
  }

  [[gnu::noinline]] char* put_number_extras(char* at, const Item& item) {
    out_.commit(at);
    if (const std::string* const name =
            item.as_declared ? item.declared->enum_name(item.value) : nullptr) {
      out_.write(R"(,"enum_name":")");
      out_.write(*name);
      out_.put('"');
    }
    if (all_readings_) {
      std::vector<std::string> others;
      const std::string shown = json_number(item.reading.type, item.value);
      for (const Type type : possible_types(item.type, item.value)) {
        const std::string text = json_number(type, item.value);
        if (text != shown) others.push_back(fmt::format(R"("{}":{})", name_of(type), text));
      }
      if (const std::optional<MeaningText> meaning = meaning_of(item))
        others.push_back(json_member(*meaning));
      out_.print(R"(,"also":{{{}}})", join(others, ","));
    }
    return out_.reserve(kFieldRoom);
  }

  void end_payload(const Item& item) {
    if (insides_.may_open(item)) write_inside(item);
    out_.put('}');
  }

  [[gnu::noinline]] void write_inside(const Item& item) {
    const std::optional<Inside> inside = insides_.open(item);
    if (!inside) return;
    std::vector<std::string> layers;
    for (const std::string_view layer : inside->layers()) layers.push_back(quote(layer));
    const bool several = inside->count() > 1;
    out_.print(R"(,"inside":{{"layers":[{}],{})", join(layers, ","),
               several ? R"("messages":[{)" : "");
    for (size_t i = 0; i < inside->count(); ++i) {
      out_.write(i == 0 ? R"("fields":[)" : R"(},{"fields":[)");
      insides_.walk(item, *inside, i, [&](const Subject& message) {
        std::vector<std::string> missing;
        return write_json_fields(out_, message, options_, missing);
      });
      out_.put(']');
    }
    out_.write(several ? "}]}" : "}");
  }

  [[gnu::noinline]] void write_enum_names(const Item& item) {
    out_.write(R"(,"enum_name":[)");
    bool first = true;
    for_each_packed(WireType::Varint, item.payload(), [&](uint64_t bits) {
      const std::string* const name = item.declared->enum_name(bits);
      if (!std::exchange(first, false)) out_.put(',');
      out_.write(name == nullptr ? "null" : '"' + *name + '"');
    });
    out_.put(']');
  }

  [[gnu::noinline]] void close_with_extras(const Closing& closing) {
    if (closing.outermost) {
      if (!closing.missing.empty()) missing_ = names_of(closing.missing);
      return;
    }
    out_.put(']');
    if (closing.end_tag != nullptr && closing.end_tag->end[-1] == 0)
      out_.print(R"(,"end_size":{})", closing.end_tag->bytes().size());
    write_json_missing(out_, names_of(closing.missing));
    out_.put('}');
  }

  Output& out_;
  const ViewOptions& options_;
  InsideWalker insides_;
  size_t indent_;
  DecimalOffsetWriter offsets_;
  std::vector<std::string>& missing_;
  std::string_view path_;
  bool pretty_;
  bool bare_;  ///< Neither indented nor with a path.
  bool all_readings_;
};

}  // namespace

Findings write_json_fields(Output& out, const Subject& subject, const ViewOptions& options,
                           std::vector<std::string>& missing) {
  std::string path;
  if (subject.excerpt != nullptr && !subject.excerpt->parent.empty())
    path = subject.excerpt->parent + "." + subject.excerpt->step;
  Findings findings;
  findings.add(walk_in_parallel(subject, out, [&](Output& to) {
    return JsonView(to, options, path, missing, subject, findings);
  }));
  return findings;
}

void write_json_missing(Output& out, const std::vector<std::string>& missing) {
  if (!missing.empty()) out.print(R"(,"missing":["{}"])", join(missing, R"(",")"));
}

std::string json_number(Type type, uint64_t bits) {
  std::array<char, kMaxNumberSize + 2> text{};
  return {text.data(), put_json_number(text.data(), type, bits)};
}

}  // namespace pbdump
