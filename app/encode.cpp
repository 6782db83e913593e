#include <algorithm>

#include "message_reader.h"
#include "pbdump/encode/encoder.h"
#include "pbdump/encode/json_reader.h"
#include "pbdump/input/spelling/pasted_text.h"
#include "pbdump/schema/reflected.h"
#include "pbdump/text/strings.h"
#include "run.h"

namespace pbdump::app {
namespace {

/// JSON as editors and shells leave it: in UTF-16, in quotes, or compressed.
std::unique_ptr<Source> unwrap_json(Source& input, const Limits& limits) {
  if (input.starts_with("\x1f\x8b") || input.starts_with("\x28\xb5"))
    return decompressing(input, detect_compression(input), limits);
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

bool encode_input(Session& session, Source& input, const std::function<void(Bytes, bool)>& emit) {
  const Options& given = session.options;
  EncodeOptions options{given.limits, parse_framing(given.framing), given.schema_id};
  options.warn = [&](const std::string& warning) { session.report(Severity::Warning, warning); };
  const std::unique_ptr<Schema> schema = load_schema(session);
  const std::string type = schema ? type_to_encode(*schema, given.type) : "";
  if (schema)
    options.other_form = [&](std::string_view document) {
      return read_protojson(document, {*schema, type, given.limits, options.warn});
    };
  const std::unique_ptr<Source> unwrapped = unwrap_json(input, given.limits);
  size_t count = 0;
  std::string error =
      encode_stream(unwrapped ? *unwrapped : input, options, [&](const Document& document) {
        ++count;
        emit(document.bytes, document.framed);
      });
  // An empty pipe mostly means that the command before it failed.
  if (error.empty() && count == 0) error = "the input has no JSON document with a message";
  if (!error.empty()) session.report(Severity::Error, error);
  return error.empty();
}

int run_encode(Session& session) {
  const std::string form = session.options.to.empty() ? "binary" : session.options.to;
  session.refuse_binary_on_terminal(form);
  size_t unframed = 0;
  const auto emit = [&](Bytes bytes, bool framed) {
    unframed += framed ? 0 : 1;
    session.write_bytes(bytes, form);
  };
  for (const std::string& name : session.input_names()) {
    if (!encode_input(session, session.open(name), emit)) break;
  }
  if (form == "binary" && unframed > 1) {
    session.report(
        Severity::Note,
        fmt::format(
            "{} messages are joined end to end, and so read as one; --framing keeps them apart",
            unframed));
  }
  session.finish(session.status() == 0);
  return session.status();
}

}  // namespace pbdump::app
