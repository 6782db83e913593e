#include "commands/encode.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "commands/command.h"
#include "pbdump/encode/json_reader.h"
#include "pbdump/format/compression/compression.h"
#include "pbdump/format/spelling/pasted_text.h"
#include "pbdump/schema/reflected.h"
#include "pbdump/text/strings.h"
#include "session/common_flags.h"

namespace pbdump::app {
namespace {

/// JSON as editors and shells leave it: in UTF-16, in quotes, or compressed.
std::unique_ptr<Source> unwrap_json(Source& input, const Limits& limits) {
  if (const Format* const compression = detect_compression(input))
    return decompressing(input, *compression, limits);
  const bool quoted = input.starts_with("'") || input.starts_with("\"{") || input.starts_with("`");
  if (!quoted && !starts_as_utf16(input)) return nullptr;
  const Bytes all = input.peek(limits.max_size);
  const std::string text = quoted ? std::string(all) : from_utf16(all).value_or(std::string(all));
  const Bytes inside = unquoted(text);
  if (!trim(text).starts_with('"') || !inside.starts_with("{\\\""))
    return std::make_unique<StringSource>(
        std::string(inside.starts_with('{') || inside.starts_with('[') ? inside : text));
  std::string storage;
  return std::make_unique<StringSource>(
      std::string(unescaped({JsonScalar::Kind::String, true, inside}, storage)));
}

/// Encodes each document as soon as it has arrived. Returns the error, if there is one.
std::string encode_stream(Source& json, EncodeOptions options,
                          const std::function<void(const Document&)>& emit) {
  // JSON takes up to this many characters for a byte on the wire.
  constexpr size_t kGrowth = 64;
  constexpr size_t kMostBuffered = size_t{1} << 30;
  const size_t most = std::max(std::min(options.limits.max_size * kGrowth, kMostBuffered),
                               2 * options.limits.max_size) +
                      kDetectionWindow;
  DocumentEnds ends;
  for (size_t scanned = 0;;) {
    const Bytes text = json.peek(scanned + 1);
    const size_t end = json.ended() ? text.size() : ends.find_last(text, scanned);
    if (end == 0 && text.size() > most)
      return fmt::format("line {}: the document is too long for a message: {}", options.start.line,
                         options.limits.over_max_size());
    std::string error = end == 0 ? "" : encode_documents(text.substr(0, end), options, emit);
    if (!error.empty() || json.ended()) return json.error().empty() ? error : json.error();
    options.start = place_after(text.substr(0, end), options.start);
    scanned = text.size() - end;
    json.consume(end);
  }
}

std::string type_to_encode(const Schema& schema, const std::string& type) {
  if (!type.empty()) return schema.find_type(type);
  if (schema.candidates().size() != 1)
    throw UsageError("encode needs --type to know which of the schema's messages to write");
  return schema.candidates()[0];
}

}  // namespace

bool encode_input(Session& session, Source& input, std::string_view file, const Schema* schema,
                  const std::function<void(const Document&)>& emit) {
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
  Shapes shapes;
  if (schema != nullptr) {
    schema->declare_types(shapes);
    options.type = &shapes.named(type_to_encode(*schema, given.read.type));
    options.other_form = [&](std::string_view document) {
      return read_protojson(document, {*schema, options.type->name, options.limits, options.warn});
    };
  }
  const std::unique_ptr<Source> unwrapped = unwrap_json(input, options.limits);
  size_t count = 0;
  std::string error =
      encode_stream(unwrapped ? *unwrapped : input, options, [&](const Document& document) {
        ++count;
        emit(document);
      });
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
  const std::unique_ptr<Schema> schema = load_schema(read.schema, read.type, session.reporter());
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
  add_schema_flags(flags, options);
  add_limit_flags(flags, options);
}

}  // namespace

const Command& encode_command() {
  static constexpr Command kCommand{
      .name = "encode",
      .arguments = "[FILE]",
      .summary = "Turn JSON into wire bytes",
      .examples =
          "pbdump encode -x '{\"1\":150,\"2\":\"hi\"}' --to hex\n"
          "pbdump --to json a.bin | jq '.fields[0].value = 7' | pbdump encode -o b.bin\n"
          "pbdump encode --proto shop.proto -t Item --framing grpc item.json",
      .define = define_encode,
      .run = run_encode,
      .works_in_place = true};
  return kCommand;
}

}  // namespace pbdump::app
