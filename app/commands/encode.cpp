#include "commands/encode.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <utility>

#include "commands/command.h"
#include "pbdump/base/file.h"
#include "pbdump/base/json_reader.h"
#include "pbdump/base/pasted_text.h"
#include "pbdump/base/strings.h"
#include "pbdump/input/decompress.h"
#include "pbdump/schema/canonical/readers.h"
#include "session/common_flags.h"

namespace pbdump::app {
namespace {

size_t longest_document(const Limits& limits) {
  // JSON takes up to this many characters for a byte on the wire.
  constexpr size_t kGrowth = 64;
  constexpr size_t kMostBuffered = size_t{1} << 30;
  return std::max(std::min(limits.max_size * kGrowth, kMostBuffered), 2 * limits.max_size) +
         kDetectionWindow;
}

/// JSON as editors and shells leave it: in UTF-16, in quotes, or compressed.
std::unique_ptr<Source> unwrap_json(Source& input, const Limits& limits) {
  if (const Format* const compression = detect_compression(input))
    return decompressing(input, *compression, limits);
  const bool quoted = input.starts_with("'") || input.starts_with("\"{") || input.starts_with("`");
  if (!quoted && !starts_as_utf16(input)) return nullptr;
  const Bytes all = input.peek(longest_document(limits));
  if (!input.ended()) {
    return std::make_unique<StringSource>(
        "", "text in UTF-16 or in quotes is held whole, and this is " + limits.over_max_size());
  }
  const std::string text = quoted ? std::string(all) : from_utf16(all).value_or(std::string(all));
  const Bytes inside = unquoted(text);
  if (!trim(text).starts_with('"') || !inside.starts_with("{\\\""))
    return std::make_unique<StringSource>(
        std::string(inside.starts_with('{') || inside.starts_with('[') ? inside : text));
  std::string storage;
  return std::make_unique<StringSource>(
      std::string(unescaped({JsonScalar::Kind::String, true, inside}, storage)));
}

using canonical::Notation;
using Emit = std::function<void(const Document&)>;

std::string too_long(const EncodeOptions& options) {
  return fmt::format("line {}: the document is too long for a message: {}", options.start.line,
                     options.limits.over_max_size());
}

/// Consuming is what gives back the pages of a mapped file. The text stays readable until a peek.
void consume_until(Source& input, const char* reached) {
  const char* const pending = input.peek(0).data();
  if (reached > pending) input.consume(static_cast<size_t>(reached - pending));
}

/// Encodes each document as soon as it has arrived. Returns the error, if there is one.
std::string encode_stream(Source& json, EncodeOptions options, const Emit& emit) {
  DocumentEnds ends;
  for (size_t scanned = 0;;) {
    const Bytes text = json.peek(scanned + 1);
    const size_t end = json.ended() ? text.size() : ends.find_last(text, scanned);
    if (end == 0 && text.size() > longest_document(options.limits)) return too_long(options);
    std::string error = end == 0 ? "" : encode_documents(text.substr(0, end), options, emit);
    if (!error.empty() || json.ended()) return json.error().empty() ? error : json.error();
    options.start = place_after(text.substr(0, end), options.start);
    scanned = text.size() - end;
    consume_until(json, text.data() + end);
  }
}

std::string encode_text_format(Source& input, const EncodeOptions& options,
                               const canonical::ReadTask& task, const Emit& emit) {
  const Bytes text = input.peek(longest_document(options.limits));
  if (!input.ended()) return too_long(options);
  if (!input.error().empty()) return input.error();
  const auto read = [&](Progress progress) { return read_text_format(text, task, progress); };
  return encode_whole(text, options, read, emit);
}

/// Waits for no more of the input than it takes to tell.
Notation detect_notation(Source& input, const MessageShape& type) {
  for (Bytes start = input.peek(1);; start = input.peek(start.size() + 1)) {
    const auto notation = canonical::notation_of(start.substr(0, kDetectionWindow), type);
    if (notation) return *notation;
    if (input.ended() || start.size() >= kDetectionWindow) return Notation::Json;
  }
}

std::string type_to_encode(const Schema& schema, const std::string& type) {
  if (!type.empty()) return schema.find_type(type);
  if (schema.candidates().size() != 1)
    throw UsageError("encode needs --type to know which of the schema's messages to write");
  return schema.candidates()[0];
}

std::string encode_by_name(Source& input, const Schema& schema, const Options& given,
                           EncodeOptions options, const Emit& emit) {
  using canonical::UnknownNames;
  Shapes shapes;
  schema.declare_types(shapes);
  const MessageShape& type = shapes.named(type_to_encode(schema, given.read.type));
  options.indexes = schema.indexes_of(type.name);
  // Only the text format writes a message as nothing at all.
  const auto* const file = dynamic_cast<const FileSource*>(&input);
  const bool is_empty_file = file != nullptr && file->is_regular() && input.peek(1).empty();
  const Notation notation = given.notation  ? *given.notation
                            : is_empty_file ? Notation::Text
                                            : detect_notation(input, type);
  canonical::Dictionary dictionary(shapes, notation);
  const canonical::ReadTask task{type, dictionary, options.limits.max_depth,
                                 given.ignore_unknown ? UnknownNames::Ignore : UnknownNames::Refuse,
                                 options.warn};
  if (notation == Notation::Text) return encode_text_format(input, options, task, emit);
  options.type = &type;
  options.other_form = [&](JsonReader& json) { return read_protojson(json, task); };
  return encode_stream(input, options, emit);
}

}  // namespace

bool encode_input(Session& session, Source& input, std::string_view file, const Schema* schema,
                  const Emit& emit) {
  const Options& given = session.options;
  const auto report = [&](Severity severity, const std::string& text) {
    session.report({severity, text, {.file = file}});
  };
  EncodeOptions options{given.limits(), given.read.input.framing, given.schema_id};
  options.warn = [&](const std::string& warning) { report(Severity::Warning, warning); };
  bool has_noted = false;
  options.note = [&](const std::string& note) {
    if (!std::exchange(has_noted, true)) report(Severity::Note, note);
  };
  const std::unique_ptr<Source> unwrapped = unwrap_json(input, options.limits);
  Source& text = unwrapped ? *unwrapped : input;
  options.on_progress = [&](const char* reached) { consume_until(text, reached); };
  size_t count = 0;
  const Emit count_and_emit = [&](const Document& document) {
    ++count;
    emit(document);
  };
  std::string error = schema == nullptr
                          ? encode_stream(text, options, count_and_emit)
                          : encode_by_name(text, *schema, given, options, count_and_emit);
  // An empty pipe mostly means that the command before it failed.
  if (error.empty() && count == 0) error = "the input has no JSON document with a message";
  if (!error.empty()) report(Severity::Error, error);
  return error.empty();
}

namespace {

int run_encode(Session& session) {
  const ReadOptions& read = session.options.read;
  const ByteForm form = session.options.byte_form.value_or(ByteForm::Binary);
  if (form == ByteForm::Binary) session.refuse_binary_on_terminal();
  if (!read.type_rules.empty())
    throw UsageError("encode writes one type, so its --type takes no TEXT=");
  const std::unique_ptr<Schema> schema = load_schema(read.schema, read.type, session.reporter());
  if (!schema && session.options.notation == Notation::Text)
    throw UsageError("--from text needs a schema: --proto FILE or --descriptor-set FILE");
  if (!schema && session.options.ignore_unknown)
    throw UsageError("--ignore-unknown needs a schema: --proto FILE or --descriptor-set FILE");
  size_t unframed = 0;
  const auto emit = [&](const Document& document) {
    unframed += document.framed ? 0 : 1;
    write_bytes(session.out, document.bytes, form);
  };
  for (const std::string& name : session.input_names()) {
    if (!encode_input(session, *session.open(name), session.label_of(name), schema.get(), emit))
      return session.abandon();
  }
  if (form == ByteForm::Binary && unframed > 1) {
    session.report(Severity::Note, fmt::format("{} messages are joined end to end, and so read as "
                                               "one; --framing keeps them apart",
                                               unframed));
  }
  return session.finish();
}

void define_encode(Flags& flags, Options& options) {
  add_byte_form_flag(flags, options);
  add_output_flags(flags, options);
  add_framing_flag(flags, options, "The framing to write; auto is each document's own");
  flags.count("--schema-id", UINT32_MAX, "For --framing confluent",
              [&](uint64_t id) { options.schema_id = static_cast<uint32_t>(id); });
  add_data_flag(flags, options);
  flags.choice("--from", {"auto", "json", "text"}, "JSON, or with a schema protobuf's text format",
               [&](size_t index) {
                 constexpr std::array<std::optional<Notation>, 3> kNotations{
                     std::nullopt, Notation::Json, Notation::Text};
                 options.notation = kNotations.at(index);
               });
  add_schema_flags(flags, options);
  flags.toggle("--ignore-unknown", "Pass over the fields and enum names that the schema lacks",
               options.ignore_unknown);
  add_limit_flags(flags, options);
}

}  // namespace

const Command& encode_command() {
  static constexpr Command kCommand{
      .name = "encode",
      .arguments = "[FILE]",
      .summary = "Turn JSON or the text format into wire bytes",
      .examples =
          "pbdump encode -x '{\"1\":150,\"2\":\"hi\"}' --to hex\n"
          "pbdump --to json a.bin | jq '.fields[0].value = 7' | pbdump encode -o b.bin\n"
          "pbdump encode --proto shop.proto -t Item --framing grpc item.json\n"
          "pbdump encode --proto shop.proto -t Item item.txtpb -o item.bin",
      .define = define_encode,
      .run = run_encode,
      .works_in_place = true};
  return kCommand;
}

}  // namespace pbdump::app
