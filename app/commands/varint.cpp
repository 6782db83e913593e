#include <unistd.h>

#include "commands/command.h"
#include "commands/varint_lesson.h"
#include "pbdump/base/pasted_text.h"
#include "pbdump/base/strings.h"
#include "pbdump/input/spelling/spelling.h"
#include "session/common_flags.h"

namespace pbdump::app {
namespace {

/// All of the input, or nothing and an error if there is too much of it.
std::optional<Bytes> whole_varint_input(Session& session, Source& source) {
  const size_t most = session.options.limits().max_size;
  const Bytes all = source.peek(most + 1);
  if (all.size() <= most) return all;
  session.report(Severity::Error,
                 "the input is more than the limit of " + std::to_string(most) + " bytes");
  return std::nullopt;
}

void decode_run(Session& session) {
  const Options& options = session.options;
  const std::string typed = join(options.arguments, " ");
  Source arguments(typed);
  const bool is_file =
      options.arguments.size() == 1 && (typed == "-" || access(typed.c_str(), R_OK) == 0);
  Source& input =
      options.arguments.empty() || is_file ? *session.open(session.input_names()[0]) : arguments;
  // A cut-off run is as good as any, or 80 would be read as decimal.
  SpellingOptions spelling = spelling_options(options.read.input);
  spelling.is_promising = [](Bytes) { return true; };
  Unspelled read = unspell(input, spelling);
  if (!read.bytes && &input == &arguments && !spelling.spelling) {
    spelling.spelling = Spelling::Hex;
    read = unspell(input, spelling);
  }
  if (read.bytes && read.name != "hex") session.report(Severity::Layers, read.name);
  Source& source = read.bytes ? *read.bytes : input;
  const std::optional<Bytes> all = whole_varint_input(session, source);
  if (!all) return;
  const Bytes run = *all;
  if (options.byte_form) {
    write_bytes(session.out, run, *options.byte_form);
    if (!source.error().empty()) session.report(fault_of(source));
    return;
  }
  const std::string fault =
      explain_varint_decoding(session.out, run, options.zigzag, session.view.color);
  if (!source.error().empty() || !fault.empty())
    session.report(Severity::Error, source.error().empty() ? fault : describe(fault_of(source)));
}

void encode_numbers(Session& session) {
  const Options& options = session.options;
  std::string text = join(options.arguments, " ");
  if (text.empty() || text == "-") {
    const std::optional<Bytes> all =
        whole_varint_input(session, *session.open(session.input_names()[0]));
    if (!all) return;
    text = tidy_pasted(*all);
  }
  std::vector<Integer> numbers;
  for (const std::string_view word : words(text))
    numbers.push_back(parse_varint_argument(word, options.zigzag));
  if (numbers.empty()) throw UsageError("varint needs a number");
  for (const Integer& number : numbers) {
    if (options.byte_form) {
      write_bytes(session.out, varint_bytes(number, options.zigzag), *options.byte_form);
      continue;
    }
    if (&number != numbers.data()) session.out.put('\n');
    explain_varint_encoding(session.out, number, options.zigzag, session.view.color);
  }
}

int run_varint(Session& session) {
  if (!session.options.data.empty() && session.input_count() > 1)
    throw UsageError("varint takes its arguments or one -x");
  if (session.options.decode) {
    decode_run(session);
  } else {
    encode_numbers(session);
  }
  return session.finish_reading(1);
}

void define_varint(Flags& flags, Options& options) {
  flags.toggle("-z,--zigzag", "As sint32 and sint64 do it", options.zigzag);
  flags.toggle("-d,--decode", "Go from a run of varints to numbers", options.decode);
  flags.group("Output");
  flags.choice("--to", {"text", "hex"}, kFormHelp, [&](size_t index) {
    options.byte_form = index == 0 ? std::nullopt : std::optional(ByteForm::Hex);
  });
  add_output_flags(flags, options);
  add_data_flag(flags, options);
  add_from_flag(flags, options);
}

}  // namespace

const Command& varint_command() {
  static constexpr Command kCommand{
      .name = "varint",
      .arguments = "N...",
      .summary = "Work out how numbers encode, or decode a run of varints",
      .examples =
          "pbdump varint 300\n"
          "pbdump varint --zigzag -5 --to hex\n"
          "pbdump varint --decode ac 02",
      .define = define_varint,
      .run = run_varint};
  return kCommand;
}

}  // namespace pbdump::app
