#include <fmt/core.h>

#include "input/container/container_samples.h"
#include "pbdump/edit/rewrite.h"
#include "protocols/streams.h"

namespace pbdump::test {
namespace {

using Text = const std::string&;

/// A way to wrap bytes, written here from its definition and not by the editor's own tables.
struct Way {
  std::string name;
  Wrap wrap;
};

std::string with_signs(Text text, const std::map<char, std::string>& signs) {
  std::string result;
  for (const char c : text) result += signs.contains(c) ? signs.at(c) : std::string{c};
  return result;
}

std::string cells(Text bytes, const char* format, Bytes gap, size_t per_line = SIZE_MAX,
                  Bytes line_break = "\n") {
  std::string text;
  for (size_t i = 0; i < bytes.size(); ++i)
    text.append(i == 0              ? ""
                : i % per_line == 0 ? line_break
                                    : gap) +=
        fmt::format(fmt::runtime(format), static_cast<uint8_t>(bytes[i]));
  return text;
}

std::string base64_of(Text bytes) { return written_as("base64", bytes); }

std::vector<Way> word_spellings() {
  return {
      {"base64", base64_of},
      {"base64 for URLs",
       [](Text b) {
         return with_signs(base64_of(b), {{'+', "-"}, {'/', "_"}, {'=', ""}});
       }},
      {"quoted base64",
       [](Text b) {
         return with_signs(base64_of(b), {{'+', "%2B"}, {'=', "%3D"}});
       }},
      {"hex", [](Text b) { return cells(b, "{:02x}", ""); }},
      {"capitals", [](Text b) { return cells(b, "{:02X}", ""); }},
  };
}

std::vector<Way> whole_spellings() {
  std::vector<Way> ways = word_spellings();
  ways.push_back({"binary", [](Text b) { return b; }});
  ways.push_back({"lines", [](Text b) { return cells(b, "{:02x}", " ", 16, "\r\n") + "\r\n"; }});
  ways.push_back({"groups", [](Text b) { return cells(b, "{:02x}", "", 4, " ") + "\n"; }});
  ways.push_back({"C", [](Text b) {
                    return "uint8_t data[] = {\n  " + cells(b, "0x{:02x}", ", ", 12, ",\n  ") +
                           "\n};\n";
                  }});
  ways.push_back({"decimal", [](Text b) { return "[" + cells(b, "{}", ", ") + "]"; }});
  ways.push_back({"MIME", [](Text b) { return cells(base64_of(b), "{:c}", "", 76) + "\n"; }});
  ways.push_back({"escapes", [](Text b) { return "b'" + cells(b, "\\x{:02x}", "") + "'"; }});
  return ways;
}

std::vector<Way> compressions() {
  std::vector<Way> ways{{"plain", [](Text b) { return b; }}};
  for (const Format* const format : formats_of(FormatKind::Compression))
    ways.push_back(
        {std::string(format->name), [format](Text b) { return written_as(format->name, b); }});
  return ways;
}

std::vector<Way> framings() {
  std::vector<Way> ways{
      {"wide lengths", [](Text b) { return big_endian(b.size(), 8) + b; }},
      {"compressed gRPC",
       [](Text b) { return framed(Framing::Grpc, written_as("gzip", b), Frame::kCompressed); }},
      {"Confluent in be32",
       [](Text b) { return framed(Framing::Be32, from_hex("00 0000002a 00") + b); }},
      {"zstd in le32", [](Text b) { return framed(Framing::Le32, written_as("zstd", b)); }}};
  for (const Framing framing :
       {Framing::Grpc, Framing::Delimited, Framing::Be16, Framing::Le32, Framing::TfRecord})
    ways.push_back(
        {std::string(name_of(framing)), [framing](Text b) { return framed(framing, b); }});
  return ways;
}

std::vector<Way> texts() {
  return {
      {"a log",
       [](Text word) { return "12:00:01 \x1b[32mINFO\x1b[0m naïve body=" + word + " ok\r\n"; }},
      {"a URL", [](Text word) { return "GET https://a.test/find?hl=en&q=" + word + "&page=2\n"; }},
      {"JSON", [](Text word) { return R"({"id": 7, "data": ")" + word + "\"}\n"; }},
      {"JSON in a log",
       [](Text word) { return R"(sent {"items":[{"data":")" + word + "\"}]} in 3ms\n"; }},
      {"JSON in a string",
       [](Text word) { return R"({"log":"{\"data\":\")" + word + "\\\"}\"}\n"; }},
      {"CSV", [](Text word) { return "7," + word + ",new\n"; }},
  };
}

/// Field 4 puts each sign into the base64, at whichever offset it falls.
std::string message_with(uint64_t id, uint64_t count, Text note) {
  wire::Writer writer;
  return writer.add_uint(1, id)
      .add_bytes(2, note)
      .add_uint(3, count)
      .add_bytes(4, from_hex("fbefbe ffffff 00 fbefbe ffffff 00 fbefbe ffffff"))
      .take();
}

/// An edit that sets the old value gives the old bytes, and one that sets another gives what the
/// same writer would have.
void check_chain(Text name, const std::function<std::string(const Strings&)>& write, size_t count,
                 bool is_exact) {
  const auto written = [&](Text note) {
    Strings messages;
    for (uint64_t id = 1; id <= count; ++id)
      messages.push_back(message_with(id, 7, note + std::string(id % 3, '!')));
    return messages;
  };
  const Strings before =
      written("the lamp on the desk by the window, with its shade of green glass");
  const Strings after =
      written("the lamp on the desk by the door, which has a shade of plain white paper");
  const std::string input = write(before);
  INFO(name, "\n", input);
  Replacements replacements;
  for (size_t i = 0; i < count; ++i) replacements[i + 1] = after[i];
  CHECK(run("pbdump edit -q --set 3=7", input).out == input);
  std::string result;
  CHECK_NOTHROW(result = replace_messages(input, {}, replacements));
  CHECK((is_exact ? result == write(after) : collect(result).messages == after));
}

TEST_CASE("each chain of a file is written back as it was") {
  Random random(18);
  const auto pick = [&](const std::vector<Way>& ways) { return ways[random() % ways.size()]; };
  for (int round = 0; round < 120; ++round) {
    const Way spelling = pick(whole_spellings());
    const Way compression = pick(compressions());
    const Way framing =
        random() % 4 == 0 ? Way{"alone", [](Text b) { return b; }} : pick(framings());
    // Alone, base64 shows its padding and its signs only by chance, so it is read back instead.
    const bool is_exact = !contains(spelling.name, "base64") && spelling.name != "MIME";
    const auto write = [&](const Strings& messages) {
      return spelling.wrap(compression.wrap(wrap_each(messages, framing.wrap)));
    };
    const size_t count = framing.name == "alone" ? 1 : 4;
    check_chain(concat(spelling.name, ", ", compression.name, ", ", framing.name), write, count,
                is_exact);
  }
}

TEST_CASE("each chain of a payload is written back into its text") {
  Random random(19);
  const auto pick = [&](const std::vector<Way>& ways) { return ways[random() % ways.size()]; };
  for (int round = 0; round < 120; ++round) {
    const Way text = pick(texts());
    const Way spelling = pick(word_spellings());
    const Way wrapping = random() % 2 == 0 ? pick(compressions()) : pick(framings());
    const Wrap wrap = [&](Text one) { return text.wrap(spelling.wrap(wrapping.wrap(one))); };
    check_chain(
        concat(text.name, ", ", spelling.name, ", ", wrapping.name),
        [&](const Strings& messages) { return wrap_each(messages, wrap); }, 12, true);
  }
}

TEST_CASE("each chain of a field is written back") {
  for (const Way& spelling :
       {Way{"binary", [](Text b) { return b; }}, word_spellings()[0], word_spellings()[3]}) {
    for (const std::vector<Way>& ways : {compressions(), framings()}) {
      for (const Way& wrapping : ways) {
        if (wrapping.name == "wide lengths") continue;  // No header is learned in a field.
        const auto outer = [&](uint64_t count) {
          wire::Writer writer;
          for (uint64_t id = 1; id <= 6; ++id)
            writer.add_bytes(7, spelling.wrap(wrapping.wrap(message_with(
                                    id, count, "the lamp on the desk" + std::string(id, '!')))));
          return writer.add_uint(8, 1).take();
        };
        INFO(spelling.name, ", ", wrapping.name);
        CHECK(run("pbdump edit --set 7.3=7", outer(7)).out == outer(7));
        const std::string edited = run("pbdump edit --set 7.3=300", outer(7)).out;
        CHECK(run("pbdump -q --open --to json", edited).out ==
              run("pbdump -q --open --to json", outer(300)).out);
      }
    }
  }
}

}  // namespace
}  // namespace pbdump::test
