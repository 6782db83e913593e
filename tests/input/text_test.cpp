#include <fmt/core.h>

#include <array>

#include "pbdump/base/byte_form.h"
#include "support/test.h"

namespace pbdump::test {
namespace {

const std::string kLamp = from_hex("08960112096465736b206c616d70");
const std::string kTable = from_hex("08ac0212096f616b207461626c65");
const std::string kLampText = "CJYBEglkZXNrIGxhbXA=";
const std::string kTableText = "CKwCEglvYWsgdGFibGU=";

/// `text` with {0} and {1} for the two messages in base64.
std::string with_payloads(std::string text) {
  for (const auto& [mark, payload] : {std::pair{"{0}", kLampText}, {"{1}", kTableText}}) {
    for (size_t at = text.find(mark); at != std::string::npos; at = text.find(mark))
      text.replace(at, 3, payload);
  }
  return text;
}

std::string spelled_as(ByteForm form, Bytes bytes) {
  std::string text;
  Output out([&text](std::string_view piece) { text += piece; });
  write_bytes(out, bytes, form);
  out.flush();
  std::erase(text, '\n');
  return text;
}

void check_finds(const std::string& text, const Strings& messages, const Strings& places = {}) {
  const Collector read = collect(text);
  CAPTURE(text);
  CAPTURE(read.log);
  CHECK(read.messages == messages);
  CHECK(read.errors == 0);
  if (!places.empty()) CHECK(read.places == places);
  CHECK(collect(text, {}, 1).messages == messages);
}

void check_finds_both(const std::string& text, const Strings& places = {}) {
  check_finds(with_payloads(text), {kLamp, kTable}, places);
}

TEST_CASE("each payload of a log has its line and column") {
  check_finds_both("12:00:01 DEBUG request={0}\n12:00:02 INFO idle\né request: \"{1}\" ok\n",
                   {"line 1, column 24", "line 3, column 13"});
  check_finds_both("call req={0} resp={1}\n", {"line 1, column 10", "line 1, column 36"});
  check_finds_both("\x1b[36mbody\x1b[0m={0}\r\nsent {1}.\r\n");
  check_finds_both("x-item-bin: {0}\nx-other-bin: {1}\n");
}

TEST_CASE("a payload in a log may have any spelling") {
  check_finds_both("a got 08 96 01 12 09 64 65 73 6b 20 6c 61 6d 70 ok\nb got {1}\n");
  check_finds_both(R"(got b'\x08\x96\x01\x12\tdesk lamp' and b'\x08\xac\x02\x12\toak table')");
  check_finds_both("v=\\x08\\x96\\x01\\x12\\x09desk lamp user=7\nv={1}\n");
  check_finds_both(
      "got [8 150 1 18 9 100 101 115 107 32 108 97 109 112]\n"
      "got [8, -84, 2, 18, 9, 111, 97, 107, 32, 116, 97, 98, 108, 101]\n");
}

TEST_CASE("each payload of JSON has its path") {
  check_finds_both(
      "{\n \"items\": [{\"id\": 1, \"data\": \"{0}\"},\n {\"a b\": [0, \"{1}\"]}]\n}\n",
      {".items[0].data", ".items[1].\"a b\"[1]"});
  check_finds_both("{\"data\":\"{0}\"}\n{\"data\":\"{1}\"}\n", {"line 1, .data", "line 2, .data"});
  check_finds_both(R"({"body":"{\"data\":\"{0}\"}"})"
                   "\n"
                   R"(12:00 INFO {"log":"got v={1} ok"})",
                   {"line 1, .body.data", "line 2, .log"});
  check_finds(R"({"id":1,"data":"CJYBEglkZXNrIGxhbXA\u003d\n"})", {kLamp});
  check_finds(R"({"id":1,"data":"\b\u0096\u0001\u0012\tdesk lamp"})", {kLamp});
  check_finds("\xef\xbb\xbf" + with_payloads(R"(["{0}"])"), {kLamp}, {"line 1, .[0]"});
}

TEST_CASE("tables and the rows of databases are read") {
  check_finds_both("id,payload\n1,{0}\n2,\"{1}\"\n", {"line 2, column 3", "line 3, column 4"});
  check_finds_both("{0}\tlamp\n{1}\ttable\n");
  check_finds_both("10|08960112096465736B206C616D70\n11|X'08AC0212096F616B207461626C65'\n");
  check_finds_both(
      " id | body\n----+---\n  1 | \\x08960112096465736b206c616d70\n"
      "  2 | \\x08ac0212096f616b207461626c65\n(2 rows)\n");
  check_finds_both(
      "+----+---+\n| id | b |\n+----+---+\n|  1 | 0x08960112096465736B206C616D70 |\n"
      "|  2 | NULL |\n|  3 | 0x08AC0212096F616B207461626C65 |\n+----+---+\n");
}

TEST_CASE("URLs are read through one escaping or two") {
  check_finds_both(
      "https://a.example/x?id=7&d=CJYBEglkZXNrIGxhbXA%3D&z=1\n"
      "https://a.example/?to=https%3A%2F%2Fb%2F%3Fd%3DCKwCEglvYWsgdGFibGU%253D\n");
  check_finds("GET /v1/items/CJYBEglkZXNrIGxhbXA/parts 200\n", {kLamp}, {"line 1, column 15"});
  check_finds("https://maps.example/@1,2,3z/data=!3m1!1e3!4sA+b?hl=en\n",
              {from_hex("1a020803 2203412062")});
}

TEST_CASE("what is inside a token is found through the registry") {
  const std::string zipped = spelled_as(ByteForm::Base64, run("gzip -n", kLamp).out);
  const std::string frames =
      spelled_as(ByteForm::Base64, framed(Framing::Grpc, kTable) + framed(Framing::Grpc, kAbc));
  check_finds("a=" + zipped + "\nb=" + frames + "\n", {kLamp, kTable, kAbc});
  check_finds(zipped + "\n" + zipped + "\n", {kLamp, kLamp});
  const Collector cut = collect(with_payloads("a={1}\nb=") + zipped.substr(0, 32) + "\n");
  CHECK(cut.said("line 2, column 3: "));
  CHECK(cut.errors > 0);
}

TEST_CASE("a message to a line is many, and a message over lines is one") {
  check_finds_both("{0}\n{1}\n", {"line 1, column 1", "line 2, column 1"});
  check_finds_both("08960112096465736b206c616d70\n08ac0212096f616b207461626c65\n");
  check_finds_both(
      "08 96 01 12 09 64 65 73 6b 20 6c 61 6d 70\n08 ac 02 12 09 6f 61 6b 20 74 61 62 6c 65\n");
  check_finds("08 96 01\n12 09 64 65 73 6b 20 6c 61 6d 70\n", {kLamp});
  check_finds("INFO payload:\n  08 96 01\n  12 09 64 65 73 6b 20 6c 61 6d 70\nINFO done\n",
              {kLamp});
  Random random(3);
  for (int round = 0; round < 40; ++round) {
    std::string message;
    while (message.size() < 120) message += ordinary_message(random);
    const std::string run = spelled_as(round % 2 == 0 ? ByteForm::Hex : ByteForm::Base64, message);
    const size_t width = round % 2 == 0 ? 60 : 76;
    std::string wrapped;
    for (size_t at = 0; at < run.size(); at += width) wrapped += run.substr(at, width) + "\n";
    CAPTURE(wrapped);
    CHECK(collect(wrapped).messages == Strings{message});
  }
  const std::string list = kLamp + from_hex("1a50") + std::string(80, 'a');
  check_finds("12:00 DEBUG body=" + run("base64", list).out + "12:01 INFO done\n", {list});
}

TEST_CASE("tiny and empty messages count among messages, and lucky ids do not among ids") {
  check_finds(with_payloads("id,v\n1,CAE=\n2,\"\"\n3,NULL\n4,{0}\n"), {"\x08\x01", "", kLamp});
  check_finds("CAE=\nCAI=\n", {"\x08\x01", "\x08\x02"});
  CHECK(collect(with_payloads("a=CAE= b={0}\na={1} b=EAI=\n")).messages ==
        Strings{"\x08\x01", kLamp, kTable, "\x10\x02"});
  check_finds_both("id=1001 t=9f3c11d2 v={0}\nid=1002 t=10ff8a07 v={1}\nid=1003 t=77e0c4b9\n");
}

TEST_CASE("a short payload after a key is read if the text has no other") {
  check_finds("12:00:01 DEBUG body=CJYB user=7", {"\x08\x96\x01"}, {"line 1, column 21"});
  check_finds(with_payloads("mode=CORE body={0}"), {kLamp});
}

TEST_CASE("a damaged payload is never dropped in silence") {
  for (const char* const damaged :
       {"CJYBEglkZXNr", "CJYBEglk*XNrIGxhbXA=", "/5YBEglkZXNrIGxhbXA=", "CJY", "CJYB...",
        "CJYBEglkZXNrIGxhbXA\u2026", "B5YBEglkZXNrIGxhbXA="}) {
    for (const char* const layout :
         {"v={}\nv={}\n", "1,{}\n2,{}\n", "{{\"v\":\"{}\"}}\n{{\"v\":\"{}\"}}\n"}) {
      for (const std::string& text : {fmt::format(fmt::runtime(layout), damaged, kTableText),
                                      fmt::format(fmt::runtime(layout), kTableText, damaged)}) {
        const Collector read = collect(text);
        CAPTURE(text);
        REQUIRE(read.messages.size() == 2);
        const bool has_broken =
            wire::scan(read.messages[0]).error || wire::scan(read.messages[1]).error;
        CHECK((has_broken || read.errors == 1));
      }
    }
  }
  CHECK(
      collect(with_payloads(R"({"a":"{0}","b":[)")).said("line 1, column 34: the JSON is cut off"));
}

TEST_CASE("text with no message is refused") {
  for (
      const char* const text :
      {"2024-03-01 INFO trace=4bf92f3577b34da6a3ce929d0e0e4736 user=1001 GET /index.html\n",
       R"({"id":"550e8400-e29b-41d4-a716-446655440000","n":[8,1,16,2],"jwt":"eyJhbGciOiJIUzI1NiJ9.e30.x"})",
       "id,name\n1001,HTTP\n1002,Hello\n",
       "2000 people came, and then they all went home soon\n"}) {
    CAPTURE(text);
    CHECK(run("pbdump", text).status == 1);
  }
  std::string log;
  while (log.size() <= kDetectionWindow)
    log += "the worker is waiting for the queue to have work\n";
  CHECK(collect(log).said("no protobuf messages found"));
  CHECK(collect(log + "v=" + kLampText).messages == Strings{kLamp});
}

TEST_CASE("protobuf's notations in text are named") {
  CHECK(collect(")]}'\n[\"hall\",null,[null,48.5],7]\n").said("this is JSPB"));
  CHECK(collect("[1,null,\"a\"]").said("this is JSPB"));
  CHECK(collect("name: \"Serif\"\nfonts {\n  weight: 400\n}\n").said("text format"));
  CHECK(collect(R"({"fields":[{"field":1,"type":"bytes","value":"08960112096465736b206c616d70"}]})")
            .said("pbdump encode"));
}

TEST_CASE("a growing log shows each message once its line is there") {
  for (const char* const layout : {"12:00 v={}\n", "{{\"v\":\"{}\"}}\n", "7,{}\n"}) {
    const std::string line = fmt::format(fmt::runtime(layout), kLampText);
    const std::string text = concat(line, line, line);
    DripSource source(text, line.size(), DripSource::Pace::Live);
    Collector collector;
    std::vector<size_t> lines_unread;
    collector.on_message = [&] { lines_unread.push_back(source.unread() / line.size()); };
    read_messages(source, {}, collector);
    CHECK(lines_unread == std::vector<size_t>{2, 1, 0});
  }
}

TEST_CASE("a log in UTF-16 is read, and --at picks by origin") {
  const std::string log = with_payloads("a v={0}\r\nb v={1}\r\n");
  check_finds(run("iconv -t UTF-16", log).out, {kLamp, kTable},
              {"line 1, column 5", "line 2, column 5"});
  CHECK(run("pbdump -q --to hex --at 'line 2,'", log).out == "08ac0212096f616b207461626c65\n");
  CHECK(run("pbdump -q --to hex --lines --at 'line 2'", "089601\n0807\n").out == "0807\n");
  check_contains(run("pbdump", log).out, "# message 2: line 2, column 5, 14 bytes\n");
}

TEST_CASE("messages planted among decoys are found, and nothing else is") {
  constexpr std::array kLayouts{"2024-03-01T10:00:07Z DEBUG [{1}] retry {0} payload={2}\n",
                                "id={0} trace={1} body=\"{2}\" level=info\n",
                                "{{\"id\":{0},\"trace\":\"{1}\",\"m\":{{\"data\":\"{2}\"}}}}\n",
                                "{0},{1},{2}\n",
                                "{0}\t{2}\t{1}\n",
                                "https://a.example/v1?id={0}&t={1}&q={2}\n"};
  Random random(10);
  for (size_t round = 0; round < 300; ++round) {
    const ByteForm form = random() % 2 == 0 ? ByteForm::Hex : ByteForm::Base64;
    const ByteForm decoy_form = random() % 2 == 0 ? ByteForm::Hex : ByteForm::Base64;
    const size_t decoy_size = std::array<size_t, 4>{8, 16, 24, 32}[random() % 4];
    Strings planted(1 + random() % 5);
    std::string text;
    for (std::string& message : planted) {
      while (message.size() < 20) message = ordinary_message(random);
      text += fmt::format(fmt::runtime(kLayouts[round % kLayouts.size()]), random() % 10000,
                          spelled_as(decoy_form, random_bytes(random, decoy_size)),
                          spelled_as(form, message));
    }
    CAPTURE(text);
    CHECK(collect(text).messages == planted);
  }
}

}  // namespace
}  // namespace pbdump::test
