#include "pbdump/input/causes.h"
#include "pbdump/input/spelling/pasted_text.h"
#include "pbdump/shape/learner.h"
#include "pbdump/text/base64.h"
#include "pbdump/text/hex.h"
#include "pbdump/text/strings.h"
#include "pbdump/view/json_document.h"
#include "run.h"

namespace pbdump::app {
namespace {

/// Whether the input starts as one of pbdump's own documents does. Other JSON is only bytes.
bool is_own_json(Source& input) {
  const std::string head = starts_as_utf16(input) ? from_utf16(input.first(256)).value_or("")
                                                  : std::string(input.first(128));
  const Bytes text = without_byte_order_mark(head);
  if (!looks_like_json(text)) return false;
  const Bytes key = text.substr(std::min(text.find('"'), text.size() - 1) + 1);
  return key.starts_with("fields\"") || key.starts_with("frame\"") ||
         (!key.empty() && key[0] >= '1' && key[0] <= '9');
}

void write_as_json(Session& session, Source& source) {
  const Limits& limits = session.options.limits;
  const Bytes bytes = source.peek(limits.max_size + 1);
  if (bytes.size() > limits.max_size)
    return session.report(Severity::Error, "the message is " + limits.over_max_size());
  Shapes shapes;
  MessageShape& root = shapes.add_message();
  Learner(shapes).learn(root, bytes);
  const Findings findings = write_json_document(
      session.out, {bytes}, {bytes, &root, &shapes, limits.max_depth}, {}, session.view);
  if (findings.error) session.report(Severity::Error, findings.error.message());
}

void write_spelled(Session& session, Source& source, const std::string& form) {
  // A multiple of three, so that base64 has no padding in the middle.
  constexpr size_t kPiece = size_t{3} << 15;
  for (Bytes piece; !(piece = source.first(kPiece)).empty(); source.consume(piece.size())) {
    form == "binary" ? session.out.write_through(piece)
    : form == "hex"  ? write_hex(session.out, piece)
                     : write_base64(session.out, piece);
  }
  if (form != "binary") session.out.put('\n');
}

}  // namespace

int run_convert(Session& session) {
  const Options& options = session.options;
  if (options.to.empty()) throw UsageError("convert needs --to binary, hex, base64 or json");
  if (session.input_count() > 1) throw UsageError("convert takes one input");
  session.refuse_binary_on_terminal(options.to);
  Source& input = session.open(session.input_names()[0]);
  const InputOptions input_options = options.input();
  Unspelled read;
  bool complete = true;
  if (options.from == "json" || (options.from == "auto" && is_own_json(input))) {
    std::string bytes;
    complete = encode_input(session, input, [&](Bytes part, bool) { bytes += part; });
    read = {std::make_unique<StringSource>(std::move(bytes)), "JSON"};
  } else {
    read = unspell(input, spelling_options(input_options));
  }
  if (read.bytes && options.from == "auto") {
    session.report(
        Severity::Layers,
        "read as " + read.name + (read.rival.empty() ? "" : "; it is also valid as " + read.rival));
  }
  Source& source = read.bytes ? *read.bytes : input;
  if (complete)
    options.to == "json" ? write_as_json(session, source)
                         : write_spelled(session, source, options.to);
  if (!source.error().empty()) session.report(Severity::Error, describe(source.fault()));
  // JSON holds a broken message whole, so that is complete too.
  session.finish(complete && source.error().empty() &&
                 (session.status() == 0 || session.out.written() > 0));
  return session.status();
}

}  // namespace pbdump::app
