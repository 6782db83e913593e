#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <fmt/core.h>

#include "command_line.h"
#include "pbdump/text/strings.h"

namespace pbdump::app {
namespace {

void add_choice(CLI::App& parser, const std::string& flag, std::string& value,
                const std::vector<std::string>& choices, const std::string& help) {
  const auto check = [choices](const std::string& given) -> std::string {
    if (std::find(choices.begin(), choices.end(), given) != choices.end()) return {};
    const std::string hint = did_you_mean(given, choices);
    return fmt::format("{} is not one of {}{}", given, join(choices, ", "), hint);
  };
  parser.add_option(flag, value, help)->type_name(join(choices, "|"))->check(check);
}

template <size_t N>
std::vector<std::string> or_auto(const std::array<std::string_view, N>& names) {
  std::vector<std::string> choices{"auto"};
  choices.insert(choices.end(), names.begin(), names.end());
  return choices;
}

/// A whole number up to `most`. With `sizes`, K, M and G multiply by powers of 1024.
uint64_t parse_count(const std::string& flag, const std::string& text, uint64_t most,
                     bool sizes = false) {
  const size_t digits = std::min(text.find_first_not_of("0123456789"), text.size());
  const std::string unit = lower(trim(std::string_view(text).substr(digits)));
  const size_t power =
      unit.empty() || !sizes ? std::string::npos : std::string_view("bkmg").find(unit[0]);
  const bool known_unit =
      unit.empty() || (power != std::string::npos &&
                       (unit.size() == 1 || unit.substr(1) == "b" || unit.substr(1) == "ib"));
  const size_t shift = power == std::string::npos ? 0 : 10 * power;
  const std::optional<uint64_t> count = parse_integer<uint64_t>(text.substr(0, digits));
  if (!count || !known_unit || *count > most >> shift) {
    throw UsageError(fmt::format("{} takes {} up to {}, not {}", flag,
                                 sizes ? "a size such as 4096, 64M or 2G," : "a whole number", most,
                                 text));
  }
  return *count << shift;
}

void add_count(CLI::App& parser, const std::string& flag, uint64_t most, const std::string& help,
               const std::function<void(uint64_t)>& store, bool sizes = false) {
  parser.add_option(flag, CLI::callback_t(), help)
      ->type_name(sizes ? "BYTES" : "N")
      ->take_all()
      ->each([=](const std::string& text) { store(parse_count(flag, text, most, sizes)); });
}

void add_list(CLI::App& parser, const std::string& flag, std::vector<std::string>& values,
              const std::string& type, const std::string& help) {
  parser.add_option(flag, CLI::callback_t(), help)
      ->type_name(type)
      ->take_all()
      ->each([&values](const std::string& value) { values.push_back(value); });
}

void add_source(CLI::App& parser, Options& options) {
  parser.option_defaults()->group("Input");
  parser.add_option("-x,--data", CLI::callback_t(), "The input itself, as in -x '08 96 01'")
      ->type_name("TEXT")
      ->each([&](const std::string& text) { options.data = text; });
}

void add_limits(CLI::App& parser, Options& options) {
  constexpr uint64_t kMost = uint64_t{1} << 48;
  parser.option_defaults()->group("Limits");
  add_count(parser, "--max-depth", kMost, "Levels of nesting (100)",
            [&](uint64_t n) { options.limits.max_depth = n; });
  add_count(
      parser, "--max-size", kMost, "Size of one message (512M)",
      [&](uint64_t n) { options.limits.max_size = n; }, true);
}

void add_schema(CLI::App& parser, Options& options) {
  parser.option_defaults()->group("Types");
  add_list(parser, "--proto", options.schema.protos, "FILE", "A .proto file");
  add_list(parser, "-I,--proto-path", options.schema.include_dirs, "DIR", "Where its imports are");
  add_list(parser, "--descriptor-set", options.schema.descriptor_sets, "FILE",
           "A schema compiled with protoc -o");
  parser.add_option("-t,--type", options.type, "The message's type")->type_name("NAME");
}

void add_reading(CLI::App& parser, Options& options, bool schema) {
  add_source(parser, options);
  add_choice(parser, "--from", options.from, or_auto(kSpellingNames), "How the bytes are spelled");
  add_choice(parser, "--compression", options.compression, or_auto(kCompressionNames),
             "How they are compressed");
  add_choice(parser, "--framing", options.framing, or_auto(kFramingNames),
             "How the messages are framed");
  add_count(parser, "--skip", UINT64_MAX / 2, "Pass over a header of N bytes",
            [&](uint64_t n) { options.skip = n; });
  parser.add_flag("--lines", options.lines, "Read each line as an input of its own");
  add_count(parser, "--message", UINT64_MAX, "Only message N, counted from 1",
            [&](uint64_t n) { options.messages.push_back(n); });
  if (schema) add_schema(parser, options);
  parser.option_defaults()->group("Types");
  add_list(parser, "--as", options.as, "PATH=TYPE", "Overrule a guess: 3.1=sint64, 4=packed:float");
  parser.option_defaults()->group("Captures");
  parser.add_option("--keylog", options.keylog, "TLS secrets ($SSLKEYLOGFILE)")->type_name("FILE");
  add_list(parser, "--method", options.methods, "TEXT", "Only methods that contain TEXT");
  add_count(parser, "--port", UINT16_MAX, "Only connections with this port",
            [&](uint64_t n) { options.ports.push_back(static_cast<uint16_t>(n)); });
  add_count(parser, "--stream", INT32_MAX, "Only this HTTP/2 stream",
            [&](uint64_t n) { options.streams.push_back(static_cast<uint32_t>(n)); });
  add_limits(parser, options);
}

void add_output(CLI::App& parser, Options& options, const std::vector<std::string>& forms) {
  parser.option_defaults()->group("Output");
  if (!forms.empty()) add_choice(parser, "--to", options.to, forms, "The form to write");
  parser.add_option("-o,--output", options.output, "Replace FILE, once the output is complete")
      ->type_name("FILE");
  parser.add_flag("-q,--quiet", options.quiet, "No notes or warnings, only errors");
  add_choice(parser, "--color", options.color, {"auto", "always", "never"},
             "Colour; auto honours NO_COLOR");
  parser.add_flag("--full", options.full, "Never shorten long values");
}

void add_pretty(CLI::App& parser, Options& options) {
  parser.add_flag("--pretty", options.pretty, "Indent JSON, as on a terminal");
}

void add_json(CLI::App& parser, Options& options) {
  add_pretty(parser, options);
  parser.add_flag("--all-readings", options.all_readings,
                  "Add each number's other readings to JSON");
}

void add_select(CLI::App& parser, Options& options) {
  add_list(parser, "-s,--select", options.select, "PATH",
           "Only these fields: 3.1, 3[0].1, or names");
}

void define_dump(CLI::App& parser, Options& options) {
  add_output(parser, options, {"text", "json", "protoc", "protojson", "binary", "hex", "base64"});
  add_select(parser, options);
  add_json(parser, options);
  add_reading(parser, options, true);
  parser.add_flag("--calls", options.calls, "A table with one row for each call")
      ->group("Captures");
}

void define_explain(CLI::App& parser, Options& options) {
  add_output(parser, options, {});
  add_select(parser, options);
  add_reading(parser, options, true);
}

void define_encode(CLI::App& parser, Options& options) {
  add_output(parser, options, {"binary", "hex", "base64"});
  add_choice(parser, "--framing", options.framing, or_auto(kFramingNames),
             "The framing to write; auto is each document's own");
  add_count(parser, "--schema-id", UINT32_MAX, "For --framing confluent",
            [&](uint64_t n) { options.schema_id = static_cast<uint32_t>(n); });
  add_source(parser, options);
  add_schema(parser, options);
  add_limits(parser, options);
}

void define_convert(CLI::App& parser, Options& options) {
  add_output(parser, options, {"binary", "hex", "base64", "json"});
  add_json(parser, options);
  add_source(parser, options);
  std::vector<std::string> spellings = or_auto(kSpellingNames);
  spellings.emplace_back("json");
  add_choice(parser, "--from", options.from, spellings, "How the bytes are spelled");
  add_limits(parser, options);
}

void define_varint(CLI::App& parser, Options& options) {
  parser.add_flag("-z,--zigzag", options.zigzag, "As sint32 and sint64 do it");
  parser.add_flag("-d,--decode", options.decode, "Go from a run of varints to numbers");
  add_output(parser, options, {"text", "hex"});
  add_source(parser, options);
  add_choice(parser, "--from", options.from, or_auto(kSpellingNames),
             "How the bytes to decode are spelled");
}

void define_infer(CLI::App& parser, Options& options) {
  add_output(parser, options, {});
  add_reading(parser, options, false);
}

void define_report(CLI::App& parser, Options& options) {
  add_output(parser, options, {"text", "json"});
  add_pretty(parser, options);
  add_reading(parser, options, true);
}

constexpr std::array<Command, 8> kCommands{{
    {"dump", "[FILE...]", "Show the messages in the input as trees of fields",
     "pbdump message.bin\npbdump -x '08 96 01' --to json\npbdump --proto shop.proto "
     "capture.pcap\npbdump -s 3.1 --to binary message.bin | pbdump",
     define_dump},
    {"explain", "[FILE]", "Account for every byte and bit",
     "pbdump explain -x '08 ac 02'\npbdump explain --message 2 capture.pcap", define_explain},
    {"encode", "[FILE]", "Turn JSON into wire bytes",
     "pbdump encode -x '{\"1\":150,\"2\":\"hi\"}' --to hex\npbdump --to json a.bin | jq "
     "'.fields[0].value = 7' | pbdump encode -o b.bin\npbdump encode --proto shop.proto -t Item "
     "--framing grpc item.json",
     define_encode},
    {"convert", "[FILE]", "Write the same bytes in another spelling",
     "pbdump convert --to base64 message.bin\necho 089601 | pbdump convert --to binary -o "
     "message.bin",
     define_convert},
    {"varint", "N...", "Work out how numbers encode, or decode a run of varints",
     "pbdump varint 300\npbdump varint --zigzag -5 --to hex\npbdump varint --decode ac 02",
     define_varint},
    {"infer", "FILE...", "Write a .proto that fits the samples",
     "pbdump infer samples/*.bin -o guess.proto\npbdump infer capture.pcap", define_infer},
    {"diff", "A B", "Compare two messages field by field",
     "pbdump diff old.bin new.bin\npbdump diff --proto shop.proto -t Item --to json old.bin "
     "new.bin",
     define_report},
    {"stats", "[FILE...]", "Show which fields the bytes go to",
     "pbdump stats message.bin\npbdump stats --to json records.tfrecord.gz", define_report},
}};

}  // namespace

std::span<const Command> commands() { return kCommands; }

}  // namespace pbdump::app
