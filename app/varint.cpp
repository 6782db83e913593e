#include <unistd.h>

#include "pbdump/input/spelling/pasted_text.h"
#include "pbdump/text/strings.h"
#include "pbdump/view/varint_lesson.h"
#include "run.h"

namespace pbdump::app {
namespace {

void decode_run(Session& session) {
  const Options& options = session.options;
  const std::string typed = join(options.arguments, " ");
  Source arguments(typed);
  const bool is_file =
      options.arguments.size() == 1 && (typed == "-" || access(typed.c_str(), R_OK) == 0);
  Source& input =
      options.arguments.empty() || is_file ? session.open(session.input_names()[0]) : arguments;
  // A cut-off run is as good as any, or 80 would be read as decimal.
  SpellingOptions spelling{options.input().spelling, options.limits, false,
                           [](Bytes) { return true; }};
  Unspelled read = unspell(input, spelling);
  if (!read.bytes && &input == &arguments && !spelling.spelling) {
    spelling.spelling = Spelling::Hex;
    read = unspell(input, spelling);
  }
  if (read.bytes && read.name != "hex") session.report(Severity::Layers, "read as " + read.name);
  Source& source = read.bytes ? *read.bytes : input;
  const Bytes run = source.peek(options.limits.max_size + 1);
  if (run.size() > options.limits.max_size)
    return session.report(Severity::Error, "the input is " + options.limits.over_max_size());
  if (options.to == "hex") return session.write_bytes(run, "hex");
  const std::string fault =
      explain_varint_decoding(session.out, run, options.zigzag, session.view.color);
  if (!source.error().empty() || !fault.empty())
    session.report(Severity::Error, source.error().empty() ? fault : describe(source.fault()));
}

void encode_numbers(Session& session) {
  const Options& options = session.options;
  std::string text = join(options.arguments, " ");
  if (text.empty() || text == "-")
    text = tidy_pasted(session.open(session.input_names()[0]).first(options.limits.max_size));
  std::vector<Integer> numbers;
  for (const std::string_view word : words(text))
    numbers.push_back(parse_varint_argument(word, options.zigzag));
  if (numbers.empty()) throw UsageError("varint needs a number");
  for (const Integer& number : numbers) {
    if (options.to == "hex") {
      session.write_bytes(varint_bytes(number, options.zigzag), "hex");
      continue;
    }
    if (&number != numbers.data()) session.out.put('\n');
    explain_varint_encoding(session.out, number, options.zigzag, session.view.color);
  }
}

}  // namespace

int run_varint(Session& session) {
  session.options.decode ? decode_run(session) : encode_numbers(session);
  session.finish(true);
  return session.status();
}

}  // namespace pbdump::app
