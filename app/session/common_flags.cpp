#include "session/common_flags.h"

#include <array>

#include "pbdump/input/registry.h"
#include "pbdump/input/spelling/spelling.h"
#include "pbdump/record/framing/framing.h"

namespace pbdump::app {
namespace {

/// "auto", the word for no format at all, and then the formats.
Flags::Names choices_of(std::string_view none, Formats formats) {
  Flags::Names choices{"auto", std::string(none)};
  for (const Format* const format : formats) choices.emplace_back(format->name);
  return choices;
}

/// What one of choices_of()'s names means to InputOptions.
std::optional<const Format*> format_chosen(const std::string& name) {
  if (name == "auto") return std::nullopt;
  return find_format(name);
}

/// The names are too many for help, which leaves them to `pbdump formats`.
void add_format_choice(Flags& flags, std::string_view spelling, const Flags::Names& choices,
                       std::string_view help, std::function<void(const std::string&)> store) {
  const auto store_name = [choices, store = std::move(store)](size_t index) {
    store(choices[index]);
  };
  flags.choice(spelling, choices, help, store_name).value = "NAME";
}

std::vector<std::string> paths_in_environment(const char* name) {
  const char* const value = std::getenv(name);
  std::vector<std::string> paths;
  for (const std::string_view path : split(value == nullptr ? "" : value, ':')) {
    if (!path.empty()) paths.emplace_back(path);
  }
  return paths;
}

void add_capture_flags(Flags& flags, Options& options) {
  Filter& filter = options.read.filter;
  flags.group("Captures");
  flags.text("--keylog", "FILE", "TLS secrets ($SSLKEYLOGFILE)", options.read.input.keylog);
  flags.list("--method", "TEXT", "Only methods that contain TEXT", filter.methods);
  flags.list("--topic", "TEXT", "Only topics or subjects that contain TEXT", filter.topics);
  flags.count("--port", UINT16_MAX, "Only connections with this port",
              [&](uint64_t port) { filter.ports.push_back(static_cast<uint16_t>(port)); });
  flags.count("--stream", INT32_MAX, "Only this stream of HTTP/2 or HTTP/3",
              [&](uint64_t stream) { filter.streams.push_back(static_cast<uint32_t>(stream)); });
}

}  // namespace

void add_help_flags(Flags& flags, Options& options) {
  flags.group("Options");
  flags.toggle("-h,--help", "Show this help", options.help);
  flags.toggle("--version", "Show the version", options.version);
}

void add_byte_form_flag(Flags& flags, Options& options) {
  flags.group("Output");
  flags.choice("--to", {kByteFormNames.begin(), kByteFormNames.end()}, kFormHelp,
               [&](size_t index) { options.byte_form = static_cast<ByteForm>(index); });
}

void add_output_flags(Flags& flags, Options& options) {
  flags.group("Output");
  flags.text("-o,--output", "FILE", "Replace FILE, once the output is complete", options.output);
  add_reporting_flags(flags, options);
}

void add_reporting_flags(Flags& flags, Options& options) {
  flags.group("Output");
  flags.toggle("-q,--quiet", "No notes or warnings, only errors", options.quiet);
  flags.toggle("--strict", "Exit 1 after any warning, or if any data was skipped", options.strict);
  flags
      .choice("--color", {"auto", "always", "never"},
              "auto, always or never; auto honours NO_COLOR",
              [&](size_t index) { options.color = static_cast<When>(index); })
      .value = "WHEN";
  flags.toggle("--full", "Never shorten long values", options.full);
}

void add_pretty_flag(Flags& flags, Options& options) {
  flags.group("Output");
  flags.toggle("--pretty", "Indent JSON, as on a terminal", options.pretty);
}

void add_json_flags(Flags& flags, Options& options) {
  add_pretty_flag(flags, options);
  flags.toggle("--all-readings", "Add each value's other readings and its meaning to JSON",
               options.all_readings);
  flags.toggle("--emit-defaults", "In ProtoJSON, write the fields that hold their defaults",
               options.protojson.emits_defaults);
  flags.toggle("--proto-names", "In ProtoJSON, name fields as the .proto does",
               options.protojson.has_proto_names);
  flags.toggle("--enum-numbers", "In ProtoJSON, write enum values as numbers",
               options.protojson.has_enum_numbers);
}

void add_open_flags(Flags& flags, Options& options) {
  flags.group("Output");
  flags.each(
      "--open", "", "Open messages that are wrapped in fields, in JSON too",
      [&](const std::string& on) { options.open = on == "true" ? When::Always : When::Never; });
  flags.each(
      "--no-open", "", "Show such fields as the text or bytes that they are",
      [&](const std::string& on) { options.open = on == "true" ? When::Never : When::Auto; });
}

void add_select_flag(Flags& flags, Options& options) {
  flags.group("Output");
  flags.list("-s,--select", "PATH", "Only these fields: 3.1, 3[0].1, or names",
             options.scope.selection);
}

void add_data_flag(Flags& flags, Options& options) {
  flags.group("Input");
  flags.each("-x,--data", "TEXT", "The input itself, as in -x '08 96 01'",
             [&](const std::string& text) {
               options.data.push_back({text, 0});
             });
}

void add_from_flag(Flags& flags, Options& options, FromJson json) {
  Flags::Names choices = choices_of("binary", formats_of(FormatKind::Spelling));
  if (json == FromJson::Yes) choices.emplace_back("json");
  flags.group("Input");
  add_format_choice(flags, "--from", choices,
                    json == FromJson::Yes ? "The spelling: hex, base64, binary, json, ..."
                                          : "The spelling: hex, base64, binary, ...",
                    [&options](const std::string& name) {
                      options.from_json = name == "json";
                      options.read.input.spelling =
                          format_chosen(options.from_json ? "auto" : name);
                    });
}

void add_framing_flag(Flags& flags, Options& options, std::string_view help) {
  add_format_choice(
      flags, "--framing", choices_of("none", framing_formats()), help,
      [&options](const std::string& name) { options.read.input.framing = parse_framing(name); });
}

void add_schema_flags(Flags& flags, Options& options) {
  SchemaFiles& files = options.read.schema;
  files.libraries = paths_in_environment("PBDUMP_PROTO_PATH");
  flags.group("Types");
  flags.list("--proto", "FILE", "A .proto file, a directory, or a program ($PBDUMP_PROTO_PATH)",
             files.protos);
  flags.list("-I,--proto-path", "DIR", "Where its imports are", files.include_dirs);
  flags.list("--descriptor-set", "FILE", "A schema compiled with protoc -o", files.descriptor_sets);
  flags.each(
      "-t,--type", "NAME", "The message's type; TEXT=NAME, if its origin has TEXT",
      [&](const std::string& value) {
        const size_t equals = value.rfind('=');
        if (equals == std::string::npos) {
          options.read.type = value;
        } else if (equals == 0 || equals + 1 == value.size()) {
          throw UsageError("--type takes NAME or TEXT=NAME");
        } else {
          options.read.type_rules.push_back({value.substr(0, equals), value.substr(equals + 1)});
        }
      });
}

void add_limit_flags(Flags& flags, Options& options) {
  constexpr uint64_t kMost = uint64_t{1} << 48;
  Limits& limits = options.read.input.limits;
  flags.group("Input");
  flags.count("--max-depth", kMost, "The most levels of nesting (100)",
              [&](uint64_t depth) { limits.max_depth = depth; });
  flags.size("--max-size", kMost, "The largest message (512M)",
             [&](uint64_t size) { limits.max_size = size; });
}

void add_message_flag(Flags& flags, Options& options) {
  flags.group("Input");
  flags.count("--message", UINT64_MAX, "Only message N, counted from 1",
              [&](uint64_t number) { options.read.filter.numbers.push_back(number); });
}

void add_override_flag(Flags& flags, Options& options) {
  flags.group("Types");
  flags.each(
      "--as", "PATH=TYPE", "Overrule a guess: 3.1=sint64, 4=packed:float",
      [&](const std::string& text) { options.read.overrides.push_back(parse_override(text)); });
}

void add_reading_flags(Flags& flags, Options& options) {
  InputOptions& input = options.read.input;
  add_data_flag(flags, options);
  add_from_flag(flags, options);
  add_format_choice(flags, "--compression", choices_of("none", formats_of(FormatKind::Compression)),
                    "The compression: gzip, zstd, none, ...",
                    [&](const std::string& name) { input.compression = format_chosen(name); });
  add_framing_flag(flags, options, "The framing: grpc, delimited, none, ...");
  std::vector<const Format*> formats = all_formats();
  std::erase_if(formats, [](const Format* format) { return format->kind == FormatKind::Protocol; });
  add_format_choice(flags, "--format", choices_of("none", formats),
                    "Any name that pbdump formats lists but a protocol, or none",
                    [&](const std::string& name) {
                      if (const Format* const format = find_format(name)) {
                        input.name(*format);
                      } else {
                        input.format = format_chosen(name);
                      }
                    });
  flags.count("--skip", UINT64_MAX / 2, "Pass over a header of N bytes",
              [&](uint64_t size) { input.skip = size; });
  flags.count("--take", UINT64_MAX / 2, "Only N bytes, after --skip",
              [&](uint64_t size) { input.take = size; });
  flags.toggle("--lines", "Read each line as an input of its own", input.lines);
  add_message_flag(flags, options);
  flags.list("--at", "TEXT", "Only messages whose origin contains TEXT",
             options.read.filter.places);
  add_override_flag(flags, options);
  add_capture_flags(flags, options);
  add_limit_flags(flags, options);
}

}  // namespace pbdump::app
