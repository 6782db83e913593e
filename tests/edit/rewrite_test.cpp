#include "pbdump/edit/rewrite.h"

#include "support/test.h"

namespace pbdump::test {
namespace {

/// The input with its first message replaced by field 1: 32767, and field 2: "abc".
std::string rewritten(const std::string& input) {
  return replace_messages(input, {}, {{1, from_hex("08ffff01 1203616263")}});
}

TEST_CASE("text is written back in its own style") {
  CHECK(rewritten("0896011203616263") == "08ffff011203616263");
  CHECK(rewritten("08 9A 01 12\n03 61 62 63\n") == "08 FF FF 01\n12 03 61 62\n63\n");
  CHECK(rewritten("{0x08, 0x96, 0x01};") ==
        "{0x08, 0xff, 0xff, 0x01, 0x12, 0x03, 0x61, 0x62, 0x63};");
  CHECK(rewritten("[8, -106, 1]") == "[8, -1, -1, 1, 18, 3, 97, 98, 99]");
  CHECK(rewritten("CJYBEgNhYmM=\n") == "CP//ARIDYWJj\n");
  CHECK(rewritten("CJYBEgNhYmM") == "CP__ARIDYWJj");
  CHECK(rewritten("CJYBEgNhYmM%3D") == "CP%2F%2FARIDYWJj");
  CHECK(rewritten("089601 12 03616263\n") == "08ffff01 12 03616263\n");
}

TEST_CASE("an argument comes back as a line, unless it is binary") {
  CHECK(run("pbdump edit -x 0801 --set 1=2").out == "0802\n");
  CHECK(run("pbdump edit --from binary -x hi --set 13=111").out == "ho");
}

TEST_CASE("compression and framing come back, and other records stay byte for byte") {
  const Outcome outcome = run(R"(set -e
      frame() { pbdump encode --framing grpc -x "$1"; }
      zipped() { pbdump encode -x '{"1":5,"2":"hello"}' | gzip -1 >z; printf '\1\0\0\0\x1d'; cat z; }
      trailers() { printf '\x80\0\0\0\x10grpc-status: 0\r\n'; }
      { zipped; frame '{"1":150}'; trailers; } | zstd -q | base64 >m
      pbdump edit -q m --message 2 --set 1=7 -o m
      base64 -d m | zstd -d | cmp - <(zipped; frame '{"1":7}'; trailers)
      pbdump edit -q m --message 1 --set 2=bye | pbdump -q)");
  CHECK(outcome.status == 0);
  check_contains(outcome.out, "offset 0, gzip, 7 bytes");
  check_contains(outcome.out, "\"bye\"");
}

TEST_CASE("every framing with no needs of its own is written back") {
  for (const std::string name : {"delimited", "be32", "le16", "tfrecord", "kpl", "k8s"}) {
    CAPTURE(name);
    const std::string framing = " --framing " + name;
    CHECK(
        run(concat("pbdump encode -x '{\"1\":150}'", framing, " | pbdump edit --set 1=1", framing))
            .out == run("pbdump encode -x '{\"1\":1}'" + framing).out);
  }
}

TEST_CASE("bytes that --skip and --take leave out are kept") {
  CHECK(run("pbdump edit -q -x 'ffff 089601 eeee' --from hex --skip 2 --take 3 --set 1=1 --to hex")
            .out == "ffff0801eeee\n");
}

TEST_CASE("a wrapped field is wrapped again in the same layers") {
  const Outcome outcome = run(R"(set -e -o pipefail
      inner=$(pbdump encode -x '{"1":150,"2":"hello there"}' | gzip | base64 -w0)
      pbdump encode -x "{\"1\":1,\"2\":\"$inner\"}" | pbdump edit --set 2.2=bye |
        pbdump --to json | jq -j '.fields[1].value' >field
      wc -l <field | grep -qx 0
      base64 -d field | gunzip)");
  CHECK(outcome.status == 0);
  CHECK(outcome.out == from_hex("0896011203627965"));
}

TEST_CASE("a wrapped field that is replaced or emptied does not lose its layers unsaid") {
  const std::string outer =
      "\x1a\x14"
      "CJYBEglkZXNrIGxhbXA=";
  CHECK(run(R"(pbdump edit --set '3={"1":1}')", outer).out ==
        "\x1a\x04"
        "CAE=");
  CHECK(run("pbdump edit --set 3=plain", outer).out == "\x1a\x05plain");
  const Outcome emptied = run("pbdump edit --delete 3.1 --delete 3.2 --add 3.1=5", outer);
  CHECK(emptied.status == 1);
  CHECK(emptied.out == "");
  check_contains(emptied.err, "add before you delete");
}

TEST_CASE("an edit reaches each short message of a compressed stream in a field") {
  const Outcome outcome = run(R"(set -e -o pipefail
      for i in 1 2 3; do
        echo "{\"1\":$i,\"2\":\"desk lamp number one, in a box\",\"3\":\"pink\"}"
      done |
        pbdump encode --framing delimited | gzip | xxd -p | tr -d '\n' >inner
      pbdump encode -x "{\"7:bytes\":\"$(cat inner)\"}" | pbdump edit --set 7.1=300 |
        pbdump -s 7 --to binary | pbdump -q | grep -c 'varint 300')");
  CHECK(outcome.out == "3\n");
}

TEST_CASE("a form that cannot be written is refused, and --to gives the bytes") {
  for (const std::string input : {"cat testdata/captures/session.pcap", "xxd m", "tar c m"}) {
    CAPTURE(input);
    save("m", from_hex("089601 120b 68656c6c6f207468657265"));
    const Outcome refused = run(input + " | pbdump edit --add 9=1");
    CHECK(refused.status == 1);
    CHECK(refused.out == "");
    check_contains(refused.err, "which pbdump cannot write; --to");
    const Outcome written = run(input + " | pbdump edit --add 9=1 --message 1 --to hex");
    CHECK(written.status == 0);
    CHECK(written.out.ends_with("4801\n"));
  }
}

TEST_CASE("damage around the messages leaves the file as it was") {
  const std::string cut = framed(Framing::Grpc, kAbc) + framed(Framing::Grpc, kAbc).substr(0, 8);
  save("cut", cut);
  const Outcome outcome = run("pbdump edit cut --set 1=1 -o cut || cat cut");
  check_contains(outcome.err, "cannot be written back");
  CHECK(outcome.out == cut);
}

TEST_CASE("a message that outgrows its framing is refused") {
  InputOptions options;
  options.framing = Framing::Be16;
  CHECK_THROWS_WITH_AS(
      replace_messages(framed(Framing::Be16, kAbc), options, {{1, std::string(70000, 'x')}}),
      "a message would be too long for the framing be16", EditError);
}

}  // namespace
}  // namespace pbdump::test
