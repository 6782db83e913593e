#include "pbdump/base/hex.h"
#include "pbdump/wire/writer.h"
#include "support/test.h"

namespace pbdump::test {
namespace {

TEST_CASE("every usual spelling of bytes is read") {
  for (const std::string text :
       {"0896011203616263",
        "08 96 01 12 03 61 62 63\r\n",
        "8 96 1 12 3 61 62 63",
        "08:96:01:12:03:61:62:63",
        "08-96-01-12-03-61-62-63",
        "0x0896011203616263",
        "0x080x960x010x120x030x610x620x63",
        "089601120\n3616263\n",
        "%08%96%01%12%03%61%62%63",
        "\n\n\"0896 0112 0361 6263\"\n",
        "\ufeff08\u00a096 01 12 03 61 62 63",
        "“0896011203616263”",
        "X'0896011203616263'",
        "'\\x0896011203616263'::bytea",
        "char a[] = {\n0x08, 0x96, 0x01, // id\n0x12, 0x03, 0x61, 0x62, 0x63\n};\nint n = 8;",
        "new byte[] {8, (byte) 0x96, 1, 18, 3, 97, 98, 99}",
        "[8, -106, 1, 18, 3, 97, 98, 99]",
        "[8 150 1 18 3 97 98 99]",
        "8,150,1,18,3,97,98,99",
        "[]byte{0x8, 0x96, 0x1, 0x12, 0x3, 0x61, 0x62, 0x63}",
        "let v: [u8; 8] = [8u8, 150, 1, 18, 3, 97, 98, 99];",
        "[8, 96, 1, 12, 3, 61, 62, 63]",
        "<Buffer 08 96 01 12 03 61 62 63>",
        "Uint8Array(8) [ 8, 150, 1, 18, 3, 97, 98, 99 ]",
        R"({"type":"Buffer","data":[8,150,1,18,3,97,98,99]})",
        R"({"0":8,"1":150,"2":1,"3":18,"4":3,"5":97,"6":98,"7":99})",
        "{length = 8, bytes = 0x0896011203616263}",
        R"(b'\x08\x96\x01\x12\x03abc')",
        R"(bytearray(b'\x08\x96\x01' b'\x12\x03abc'))",
        R"("\010\226\001\022\003abc")",
        R"(\010\226\001\022\003abc)",
        R"("\b\u0096\u0001\u0012\u0003abc")",
        R"(\\x08\\x96\\x01\\x12\\x03abc)",
        "0000 1000 1001 0110 00000001 00010010 00000011 01100001 01100010 01100011",
        "CJYBEgNhYmM=",
        "```text\nCJYBEgNhYmM=\n```\n",
        "CJYBEgNhYmM",
        "CJYB\r\nEgNhYmM%3D",
        "b'CJYBEgNhYmM='",
        "0000   08 96 01 12 03 61 62 63                           .....abc",
        "12:00:00.1 IP a > b: UDP\n\t0x0000:  0896 0112 0361 6263   .....abc\n",
        "0x7ffe10 <data>:\t0x08\t0x96\t0x01\t0x12\n0x7ffe14 <data+4>:\t0x03\t0x61\t0x62\t0x63",
        "payload=CJYBEgNhYmM=",
        "data: 0896011203616263",
        R"({"data":"CJYBEgNhYmM="})",
        "[main] 08 96 01 12 03 61 62 63",
        "0896011203616263 (8 bytes)",
        "%08%96%01%12%03abc",
        " body\n------\n \\x0896011203616263\n(1 row)\n",
        "Uint8Array(8) [8, 150, 1, 18, 3, 97, 98, 99, buffer: ArrayBuffer(8), byteLength: 8]",
        "00000000 08 0896011203616263",
        "AAAAAAEACJYBEgNhYmM",
        "12:00:01 DEBUG body=CJYBEgNhYmM= user=7"}) {
    const Collector read = collect(text);
    CAPTURE(text);
    CAPTURE(read.log);
    CHECK(read.messages == Strings{kAbc});
    CHECK(read.errors == 0);
    CHECK(collect(text, {}, 1).messages == Strings{kAbc});
  }
}

TEST_CASE("the dumps of real tools are read, and their offsets and text are not data") {
  // Text that looks like hex, a run of equal lines, and an odd size.
  const std::string awkward =
      "\x0a\x1e"
      "abcdef0123456789abcdef01234567\x12\x40" +
      std::string(64, '\0') +
      "\x1a\x03"
      "abc";
  for (const char* const tool : {"xxd",
                                 "xxd -p",
                                 "xxd -i",
                                 "xxd -g1",
                                 "xxd -u -c8",
                                 "xxd -a",
                                 "xxd -b",
                                 "xxd -e",
                                 "xxd | tr -s ' '",
                                 "hexdump -C",
                                 "hexdump",
                                 "hexdump -x",
                                 "hexdump -c",
                                 "od",
                                 "od -x",
                                 "od -b",
                                 "od -c",
                                 "od -An -v -b",
                                 "xxd | sed 's/^/> > /'",
                                 "xxd | cut -c11-",
                                 "hexdump -Cv | cut -c11-",
                                 "od -tx1",
                                 "od -tx4",
                                 "od -Ax -tx1z",
                                 "od -Ad -tu1",
                                 "base64",
                                 "xxd -p | iconv -t UTF-16",
                                 "xxd | iconv -t UTF-16BE",
                                 "gzip -n | base64",
                                 "base64 | zstd",
                                 "xxd -p | base64"}) {
    for (const std::string& message : {kAbc, awkward,
                                       std::string("\x0a\x10"
                                                   "abababababababab")}) {
      const std::string text = run(tool, message).out;
      CAPTURE(text);
      CHECK(collect(text).messages == Strings{message});
    }
  }
}

TEST_CASE("one group of base64 is read, unless it is a word") {
  CHECK(collect("agF5\n").messages == Strings{from_hex("6a0179")});
  CHECK(collect("agfa\n").messages == Strings{"agfa\n"});
}

TEST_CASE("the parameters of Google Maps are read by their types") {
  CHECK(collect("!1m3!1i-1!2m1!1b1!2sa+b*21%C3%A9!3d1.5!4f2!5zYWI!6n-2!7x1\n").messages ==
        Strings{from_hex("0a0f 08ffffffffffffffffff01 12020801 120661206221c3a9 19000000000000f83f"
                         "2500000040 2a026162 3003 3d01000000")});
  CHECK(collect("!1m3!1i7").said("column 9: the parameter is cut off: it lacks 2 fields"));
  CHECK(collect("!1i7!2dx").said("column 5: \"!2dx\" is not a field"));
}

TEST_CASE("a message that is all text stays binary") {
  for (const std::string& message :
       {"\x0a\x20" + std::string(32, 'a'), std::string("\x22\x09index.txt"), std::string("0\t"),
        std::string("\x0a\x20"
                    "0123456789abcdef0123456789abcdef")}) {
    CHECK(collect(message).messages == Strings{message});
  }
}

TEST_CASE("a string of hex digits in any field stays binary, alone or in a stream") {
  for (uint32_t number = 1; number <= 16; ++number) {
    for (const char* const value :
         {"550e8400-e29b-41d4-a716-446655440000", "9e107d9d372bb6826bd81d3542a419d6", "2024-01-15",
          "1700000000"}) {
      const std::string message = wire::Writer().add_bytes(number, value).take();
      CAPTURE(message);
      CHECK(collect(message).messages == Strings{message});
      CHECK_FALSE(collect(framed(Framing::Delimited, message) + framed(Framing::Delimited, message))
                      .said("hex"));
    }
  }
}

TEST_CASE("text that may hold more than was read says so") {
  check_contains(collect("089601\n0807\n").log, "--lines");
  check_contains(collect("[8, 1] 10 02").log, "more bytes follow");
  check_contains(collect(R"(b'\x08\x01' 1002)").log, "more bytes follow");
  CHECK(collect("DEBUG body=0896011203616263ff user=7").messages == Strings{kAbc + "\xff"});
}

TEST_CASE("a mistake in text has its line and column") {
  CHECK(collect("0896011").said("line 1, column 7: an odd hex digit"));
  CHECK(collect("08 96 01\n12 03 6g 62 63").said("line 2, column 8: \"g\" is not a hex digit"));
  CHECK(collect("[8, 150, 1, 300]").said("column 13: \"300\" is not a decimal byte"));
  CHECK(collect("CJYBEgNh*YmM=").said("column 9: \"*\" is not base64"));
  CHECK(collect("<Buffer 08 96 01 12 ... 4 more bytes>").said("left some out"));
  CHECK(collect("00000000: 0896 0112  ....\n00000008: 6263  bc\n")
            .said("line 2, column 1: the offset should be 4"));
}

TEST_CASE("a number in a Maps parameter has to fit its type") {
  CHECK(collect("!1m2!1x5000000000!2i7").said("is not a field that fits"));
  CHECK(collect("!1i77!2g-2147483649").said("is not a field that fits"));
  CHECK(collect("!1i7!2o9223372036854775808").said("is not a field that fits"));
  CHECK(collect("!1x4294967295!2g-2147483648").messages ==
        Strings{from_hex("0dffffffff 1500000080")});
}

TEST_CASE("a surrogate pair in a string is one character") {
  CHECK(collect("\"\\x08\\x01\\x12\\x04\\ud83d\\ude00\"").messages ==
        Strings{from_hex("0801 1204f09f9880")});
  CHECK(collect("\"\\x08\\x01\\x12\\x03\\ud83d\"").said("is not an escape"));
}

TEST_CASE("gdb's count of repeats is read whole, within a bound") {
  const std::string start = R"("\b\001\022\340]", 'a' <repeats )";
  CHECK((collect(start + "12000 times>").messages ==
         Strings{from_hex("0801 12e05d") + std::string(12000, 'a')}));
  CHECK(collect(start + "12000 times>...").said("left some out"));
  CHECK(collect(start + "4000000000 times>").said("within 16 MiB"));
  CHECK(collect(start + "99999999999 times>").said("within 16 MiB"));
}

TEST_CASE("a damaged cell of a dump is a fault, and a remark is not") {
  const std::string first = "00000000: 0801 1002 1803 2004 2805 3006 3807 4008\n";
  for (const char* const last :
       {"00000010: 4809 5g0a 580b\n", "00000010: 4809 50a 580b\n", "00000010: 4809 zzzz 580b\n"}) {
    CAPTURE(last);
    CHECK(collect(first + last).said("line 2, column 16: these bytes of the dump are damaged"));
  }
  CHECK(collect("0000000   8   1  16 300\n0000004\n").said("column 21: these bytes"));
  CHECK(collect(first + "00000010: 4809 # the end\n").errors == 0);
}

TEST_CASE("a damaged offset on the first or last line of a dump is a fault") {
  CHECK(collect("0000000g: 0801 1002 1803 2004 2805 3006 3807 4008\n00000010: 4809 500a\n")
            .said("line 1, column 1: this is not an offset"));
  const std::string first = "00000000: 0801 1002 1803 2004 2805 3006 3807 4008\n";
  CHECK(collect(first + "0000001g: 4809 500a 580b\n")
            .said("line 2, column 1: this is not an offset"));
}

TEST_CASE("a dump that ends in a star has left bytes out") {
  const std::string dump = "00000000: 0801 1002 1803 2004 2805 3006 3807 4008\n*\n";
  CHECK(collect(dump).said("line 2, column 1: whatever printed these bytes left some out"));
}

TEST_CASE("long hex and base64 are decoded as they arrive") {
  Random random(7);
  std::string message;
  while (message.size() < 900000) message += ordinary_message(random);
  for (const char* const tool : {"xxd -p", "base64"}) {
    const std::string text = run(tool, message).out;
    CHECK((collect(text, {}, 4099).messages == Strings{message}));
    CHECK(collect(text + "!").said(", column 1: \"!\" is not"));
  }
}

TEST_CASE("long dumps, arrays and strings are read whole") {
  Random random(20);
  std::string message;
  while (message.size() < 400000) message += ordinary_message(random);
  for (const char* const tool :
       {"xxd", "xxd -i -n data", "hexdump -C", R"(xxd -p | tr -d '\n' | sed 's/../\\x&/g')"}) {
    CAPTURE(tool);
    CHECK((collect(run(tool, message).out).messages == Strings{message}));
  }
}

TEST_CASE("hex decoding stops at any character that is not a digit") {
  for (int code = 0; code < 256; ++code) {
    for (const size_t place : {size_t{1}, size_t{15}, size_t{21}}) {
      std::string text(40, 'A'), bytes;
      text[place] = static_cast<char>(code);
      CHECK(append_hex_pairs(bytes, text) ==
            (hex_value(text[place]) < 0 ? place - 1 : text.size()));
    }
  }
}

TEST_CASE("--lines reads each line by itself and goes on after a bad one") {
  const Collector read = collect("089601\n\nCAc=\r\n08960\n[8, 1]\n", {.lines = true});
  REQUIRE(read.messages.size() == 4);
  CHECK(read.messages[1] == "\x08\x07");
  CHECK(read.messages[3] == "\x08\x01");
  CHECK(read.said("line 4, column 5: an odd hex digit"));
}

}  // namespace
}  // namespace pbdump::test
