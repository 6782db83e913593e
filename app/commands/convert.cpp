#include "commands/command.h"
#include "commands/encode.h"
#include "pbdump/base/pasted_text.h"
#include "pbdump/encode/encoder.h"
#include "pbdump/input/spelling/spelling.h"
#include "pbdump/render/json.h"
#include "pbdump/shape/lone_message.h"
#include "session/common_flags.h"

namespace pbdump::app {
namespace {

/// Whether the input starts as one of pbdump's own documents does. Other JSON is only bytes.
bool holds_own_json(Source& input) {
  // Room for the keys before "fields", of which a file name and a method may be long.
  constexpr size_t kHead = size_t{16} << 10;
  if (!starts_as_utf16(input))
    return starts_as_own_json(without_byte_order_mark(input.first(kHead)));
  return starts_as_own_json(without_byte_order_mark(from_utf16(input.first(kHead)).value_or("")));
}

void write_as_json(Session& session, Source& source) {
  const Limits& limits = session.options.limits();
  const Bytes bytes = source.peek(limits.max_size + 1);
  if (bytes.size() > limits.max_size)
    return session.report(Severity::Error, "the message is " + limits.over_max_size());
  if (bytes.empty() && source.error().empty())
    session.report(Severity::Note, std::string(kEmptyInputNote));
  const LoneMessage message(bytes, limits.max_depth);
  const Findings findings =
      write_json_document(session.out, {bytes}, message.subject(), session.view);
  if (findings.error) session.report(Severity::Error, findings.error.message());
}

void write_spelled(Output& out, Source& source, ByteForm form) {
  // A multiple of three, so that base64 has no padding in the middle.
  constexpr size_t kPiece = size_t{3} << 16;
  for (Bytes piece; !(piece = source.first(kPiece)).empty(); source.consume(piece.size()))
    write_piece(out, piece, form);
  if (form != ByteForm::Binary) out.put('\n');
}

int run_convert(Session& session) {
  const Options& options = session.options;
  const bool to_json = options.report_form == ReportForm::Json;
  if (!to_json && !options.byte_form)
    throw UsageError("convert needs --to binary, hex, base64 or json");
  if (session.input_count() > 1) throw UsageError("convert takes one input");
  if (options.byte_form == ByteForm::Binary) session.refuse_binary_on_terminal();

  Source& input = *session.open(session.input_names()[0]);
  const bool detects = !options.from_json && !options.read.input.spelling;
  Unspelled read;
  if (options.from_json || (detects && holds_own_json(input))) {
    std::string bytes;
    const auto append = [&](const Document& document) { bytes += document.bytes; };
    if (!encode_input(session, input, "", nullptr, append)) return session.abandon();
    read = {std::make_unique<StringSource>(std::move(bytes)), "JSON"};
  } else {
    read = unspell(input, spelling_options(options.read.input));
  }
  if (read.bytes && detects) session.report({Severity::Layers, read.name, {}, read.rival});

  Source& source = read.bytes ? *read.bytes : input;
  if (options.byte_form) {
    write_spelled(session.out, source, *options.byte_form);
  } else {
    write_as_json(session, source);
  }
  // JSON holds a broken message whole, so only a fault of the spelling leaves it incomplete.
  if (source.error().empty()) return session.finish_reading(1);
  session.report(fault_of(source));
  return session.abandon();
}

void define_convert(Flags& flags, Options& options) {
  Flags::Names forms{kByteFormNames.begin(), kByteFormNames.end()};
  forms.emplace_back("json");
  flags.group("Output");
  flags.choice("--to", forms, kFormHelp, [&](size_t index) {
    const bool json = index == kByteFormNames.size();
    options.report_form = json ? ReportForm::Json : ReportForm::Text;
    options.byte_form = json ? std::nullopt : std::optional(static_cast<ByteForm>(index));
  });
  add_output_flags(flags, options);
  add_json_flags(flags, options);
  add_data_flag(flags, options);
  add_from_flag(flags, options, FromJson::Yes);
  add_limit_flags(flags, options);
}

}  // namespace

const Command& convert_command() {
  static constexpr Command kCommand{.name = "convert",
                                    .arguments = "[FILE]",
                                    .summary = "Write the same bytes in another spelling",
                                    .examples =
                                        "pbdump convert --to base64 message.bin\n"
                                        "echo 089601 | pbdump convert --to binary -o message.bin",
                                    .define = define_convert,
                                    .run = run_convert,
                                    .works_in_place = true};
  return kCommand;
}

}  // namespace pbdump::app
