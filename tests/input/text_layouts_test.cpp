#include <fmt/core.h>

#include "support/test.h"

/// Layouts of text in which a payload's bounds are easily mistaken.
namespace pbdump::test {
namespace {

const std::string kChair = from_hex("089601120b636861697220226f616b22");
const std::string kShelf = from_hex("08ac0212097461206c2c20626564");

std::string through(const std::string& tool, const std::string& bytes) {
  return run(tool, bytes).out;
}

std::string in_base64(const std::string& bytes) { return through("base64 -w0", bytes); }

TEST_CASE("a cell of CSV has its quotes doubled, and its backslashes as they are") {
  check_finds(R"(id,v
1,"b'\x08\x96\x01\x12\x0bchair ""oak""'"
2,"b'\x08\xac\x02\x12\tta l, bed'",x
3,"b""\x08\x01\x12\x04it's"""
)",
              {kChair, kShelf, from_hex("0801120469742773")});
  check_finds(
      "v\n"
      R"("b'\x08\x96\x01\x12\x0bchair ""oak""'")"
      "\n",
      {kChair});
  check_finds(R"(1,"{""v"": "")" + in_base64(kChair) + "\"\"}\"\n", {kChair});
}

TEST_CASE("a decimal number beside spaced hex is not one of its bytes") {
  const std::string hex = "08 ac 02 12 09 74 61 20 6c 2c 20 62 65 64";
  for (const char* const layout : {"len=14 {}\n", "INFO rx port=80 {}\n", "12:00:01 14 {}\n",
                                   "got 48 14 {}\n", "data: {} 14 bytes\n"})
    check_finds(fmt::format(fmt::runtime(layout), hex), {kShelf});
  check_finds("data=10 07 1a 05 68 65 6c 6c 6f\n", {from_hex("10071a0568656c6c6f")});
}

TEST_CASE("lists of everyday numbers are not messages") {
  for (const char* const list : {"[8, 12, 16, 20, 24, 30, 32, 45, 40, 50]", "[8,3,16,7,24,9,32,1]",
                                 "[10, 2, 8, 1, 18, 2, 8, 5]"}) {
    check_finds(fmt::format(R"({{"n": {}, "v": "{}"}})", list, in_base64(kChair)), {kChair});
    CHECK(run("pbdump", fmt::format(R"({{"n": {}}})", list)).status == 1);
  }
  check_finds(R"({"v": [[8,1,16,2], [8,172,2,18,9,116,97,32,108,44,32,98,101,100]]})",
              {from_hex("08011002"), kShelf});
}

TEST_CASE("white space that is spelled out is bytes") {
  check_finds("2020", {"  "});
  CHECK(run("pbdump", "0a").status == 1);
}

TEST_CASE("each dump and each array of a text is a message") {
  for (const char* const tool : {"xxd", "hexdump -C", "od -Ax -tx1z", "xxd -i -n m"}) {
    const std::string first = through(tool, kChair + kChair);
    const std::string second = through(tool, kShelf);
    check_finds(first + second, {kChair + kChair, kShelf});
    check_finds(concat("12:00:00 sent:\n", first, "12:00:01 got:\n", second),
                {kChair + kChair, kShelf});
    check_finds(second + "body=" + in_base64(kChair) + "\n", {kShelf, kChair});
    check_finds("body=" + in_base64(kChair) + "\n" + second, {kChair, kShelf});
  }
  check_finds("body=" + in_base64(kChair) + "\n" + through("xxd", "\xff\xfe\xfd\xfc"), {kChair},
              "skipped 1 dump without protobuf (line 2, column 1)");
}

TEST_CASE("a dump may follow a log's prefix, on its first line or on each") {
  for (const char* const tool : {"hexdump -C | sed '1s/^/12:00:00 got /'",
                                 "xxd | sed 's/^/12:00:00 DEBUG /'", "xxd | sed 's/^/> /'"}) {
    const std::string first = through(tool, kChair + kChair);
    check_finds(first, {kChair + kChair});
    check_finds(first + through(tool, kShelf), {kChair + kChair, kShelf});
  }
}

TEST_CASE("a long word in capitals is no payload") {
  CHECK(run("pbdump", "Les 4.3: HET CORRESPONDERENDE HAAKJE\n").status == 1);
}

TEST_CASE("the dumps of one message's pieces are joined") {
  check_finds(through("xxd", kChair.substr(0, 9)) + through("xxd", kChair.substr(9)), {kChair});
}

TEST_CASE("lines of a log are separate messages, even of one repeated field") {
  const Strings both{"\n\x06\n\x04lamp", "\n\x07\n\x05table"};
  for (const char* const prefix : {"INFO:root:got ", "12:00:01 ", "7,"}) {
    check_finds(fmt::format("{0}b'\\n\\x06\\n\\x04lamp'\n{0}b'\\n\\x07\\n\\x05table'\n", prefix),
                both);
  }
  check_finds(
      "[debug] got <<10, 6, 10, 4, 108, 97, 109, 112>> ok\n"
      "[debug] got <<10, 7, 10, 5, 116, 97, 98, 108, 101>> ok\n",
      both);
  check_finds("a[1:2] got <0a060a04 6c616d70>\na[1:2] got <0a070a05 7461626c 65>\n", both);
  check_finds("batch: [[10 6 10 4 108 97 109 112] [10 7 10 5 116 97 98 108 101]]\n", both);
  check_finds("m = b'\\n\\x06\\n\\x04lamp'\nm += b'\\n\\x07\\n\\x05table'\n", {both[0] + both[1]});
}

TEST_CASE("a plus in a query's value is a space, except in base64") {
  check_finds("GET /a?m=%08%AC%02%12%09ta+l%2C+bed&x=1\n", {kShelf});
  check_finds("GET /a?m=%08%01%12%05a%20+%20b&x=1\n", {"\x08\x01\x12\x05"
                                                       "a + b"});
  check_finds("GET /a?m=CJYBEgg+Pj5sYW1wcw%3D%3D&x=1\n", {"\x08\x96\x01\x12\x08>>>lamps"});
}

TEST_CASE("encoded text in a value is searched in its turn") {
  const std::string inner = R"({"message": "body=)" + in_base64(kShelf) + "\"}";
  for (const std::string& encoded : {through("gzip -n", inner), inner, in_base64(kShelf)}) {
    check_finds(fmt::format(R"({{"a": "{}", "b": "{}"}})", in_base64(kChair), in_base64(encoded)),
                {kChair, kShelf});
  }
}

TEST_CASE("base64 that is wrapped inside a cell is one payload") {
  const std::string list = kChair + from_hex("1a7f") + std::string(127, 'a');
  const std::string run = in_base64(list);
  for (const char* const layout :
       {"id,v,n\n1,\"{}\n{}\n{}\",5\n2,\"{}\",6\n", "1,\"{}\n{}\n{}\n\",5\n2,\"{}\n\",6\n",
        "1|{}\n{}\n{}|5\n2|{}|6\n", "  1 | {}+\n    | {}+\n    | {}\n  2 | {}\n(2 rows)\n",
        " {}+| 5\n {}+|\n {}   |\n {} | 6\n"}) {
    check_finds(fmt::format(fmt::runtime(layout), run.substr(0, 76), run.substr(76, 76),
                            run.substr(152), in_base64(kShelf)),
                {list, kShelf});
  }
}

TEST_CASE("a tiny message under its own key is shown beside others") {
  const std::string request = "request: 08ac0212097461206c2c20626564\n";
  check_finds(request + "response: 0801\n", {kShelf, "\x08\x01"});
  check_finds(request + "port: 1002\nat: 0759\nat: 0801\n", {kShelf});
  check_finds("req=" + in_base64(kShelf) + " resp=CAE=\n", {kShelf, "\x08\x01"});
}

TEST_CASE("scan is advised only where it would see the same bytes") {
  const std::string junk(40, '\xff');
  const std::string hidden = junk + kChair + from_hex("1a10") + "a longer comment" + junk;
  for (const char* const tool : {"cat", "gzip -n"})
    check_contains(run("pbdump", through(tool, hidden)).err, "`pbdump scan` sees 1 message");
  for (const char* const tool : {"xxd -p", "base64 -w0", "zstd"})
    CHECK(!contains(run("pbdump", through(tool, hidden)).err, "scan"));
}

TEST_CASE("only literals that a language joins are one string") {
  const std::string literal = R"("\x08\x96\x01\x12\x03abc")";
  check_finds(R"(level=info lang="pt" body=)" + literal + "\n", {kAbc});
  check_finds(R"({'id': 'de', 'payload': b)" + literal + "}\n", {kAbc});
  for (const char* const joint : {" ", " +\n  ", "\nbuf += b", "  // a comment\n"})
    check_finds(concat(R"(buf = b"\x08\x96\x01")", joint, R"("\x12\x03abc")"), {kAbc});
}

TEST_CASE("hex in groups is one payload") {
  check_finds("10:00:01 rx: 0896 0112 0361 6263\n10:00:02 rx: 0896 0112 0261 62\n",
              {kAbc, from_hex("089601 12026162")});
  check_finds("10:00:01 rx: 08960112 03616263 ok\n", {kAbc});
}

TEST_CASE("base64 goes on over XML's references") {
  const std::string message = kChair + kChair + kChair + kChair;
  std::string text = written_as("base64", message);
  text.insert(76, "&#10;");
  check_finds("<string name=\"config\">" + text + "&#10;    </string>\n", {message});
}

TEST_CASE("a cut first line, or a NUL, costs no other line") {
  const std::string message = "\x0a\x08http.url\x12\x1e\x0a\x1chttps://example.test/a/b/c/1";
  const std::string line = written_as("base64", message) + "\n";
  const Strings read =
      collect(concat(written_as("base64", message.substr(0, 30)), "\n", line, line, line)).messages;
  CHECK(read == Strings{message.substr(0, 30), message, message, message});
  const std::string logged = "10:00:01 INFO body=" + line;
  for (const std::string& start : {std::string(4096, '\0'), std::string("started\0\n", 9)})
    check_finds(concat(start, logged, logged), {message, message});
}

TEST_CASE("a number in quotes is a key, whose tiny payload its neighbours vouch for") {
  check_finds(
      "state: {'152': 'BAgNEE8=', '169': "
      "'KQoLUm9ibyBuZWN0YXIaEThlOmI1OjFjOjhhOjA1OjM5IgUyLjQuMSgB'}\n",
      {from_hex("080d104f"),
       "\x0a\x0bRobo nectar\x1a\x11"
       "8e:b5:1c:8a:05:39\x22\x05"
       "2.4.1\x28\x01"});
}

}  // namespace
}  // namespace pbdump::test
