#include "pbdump/render/field_text.h"
#include "pbdump/render/json.h"
#include "pbdump/render/text.h"
#include "pbdump/shape/lone_message.h"
#include "pbdump/wire/writer.h"
#include "support/test.h"

namespace pbdump::test {
namespace {

/// The comment on each top-level field.
Strings comments_on(const std::string& bytes) {
  const LoneMessage message(bytes);
  Tree tree;
  Strings comments;
  for (const Node& node : tree.open(message.subject()))
    comments.push_back(plain_text(field_text(node, {}).comment));
  return comments;
}

Strings comments_on_varints(const std::vector<uint64_t>& values) {
  wire::Writer writer;
  for (const uint64_t value : values) writer.add_int(1, static_cast<int64_t>(value));
  return comments_on(writer.take());
}

std::string fields_of(const Strings& payloads) {
  wire::Writer writer;
  for (const std::string& payload : payloads) writer.add_bytes(1, payload);
  return writer.take();
}

std::string comment_on_hex(std::string_view hex) {
  return comments_on(fields_of({from_hex(hex)})).at(0);
}

std::string text_view_of(const std::string& bytes) {
  const LoneMessage message(bytes);
  return to_text([&](Output& out) {
    const Findings findings = write_text(out, message.subject(), {});
    CHECK_FALSE(findings.error);
  });
}

std::string any_of(const std::string& type, std::string_view value_hex) {
  wire::Writer writer;
  writer.add_bytes(1, "type.googleapis.com/google.protobuf." + type);
  writer.add_bytes(2, from_hex(value_hex));
  return writer.take();
}

TEST_CASE("a time is known in each unit") {
  CHECK(comments_on_varints({1637960243}) == Strings{"2021-11-26T20:57:23Z"});
  CHECK(comments_on_varints({1637960243001}) == Strings{"2021-11-26T20:57:23.001Z"});
  CHECK(comments_on_varints({1637960243000002}) == Strings{"2021-11-26T20:57:23.000002Z"});
  CHECK(comments_on_varints({1637960243000000003}) == Strings{"2021-11-26T20:57:23.000000003Z"});
  CHECK(comments_on_varints({2 * 1637960243001}) == Strings{"zigzag; 2021-11-26T20:57:23.001Z"});
  CHECK(comments_on(from_hex("0d 334aa161")) == Strings{"2021-11-26T20:57:23Z"});
  CHECK(comments_on(from_hex("09 0168e5cf8b010000")) == Strings{"2023-11-14T22:13:20.001Z"});
}

TEST_CASE("seconds and nanos are one time") {
  CHECK(comment_on_hex("08 b394858d06 10 80e59a77") == "11 bytes; 2021-11-26T20:57:23.250Z");
  CHECK(comment_on_hex("08 b394858d06 10 03") == "8 bytes");
}

TEST_CASE("ids, counters and amounts are no times") {
  const std::vector<std::vector<uint64_t>> paths{
      {(1U << 30) + 82},
      {0x7f0c0001},
      {2'000'000'000},
      {3U << 29},
      {1637960243, 17, 4000000123, 90210},
      {1637960243000001, 1637960243000002, 1637960243000003},
      {4102444800000}};
  for (const std::vector<uint64_t>& values : paths) {
    const std::string comment = comments_on_varints(values).at(0);
    CAPTURE(comment);
    CHECK(comment.starts_with("zigzag "));
  }
}

TEST_CASE("a value that is not set leaves the others times") {
  CHECK(comments_on_varints({0, 1637960243}) == Strings{"", "2021-11-26T20:57:23Z"});
}

TEST_CASE("a schema's name can rule a time out") {
  save("times.proto",
       "syntax = \"proto3\"; message M { int64 seen = 1; int64 user_id = 2; bytes peer = 3; }");
  const Outcome outcome =
      run("pbdump -q --proto times.proto -t M -x '08b394858d06 10b394858d06 1a04c0a8010a'");
  check_contains(outcome.out, "# int64; 2021-11-26T20:57:23Z\n0006");
  check_contains(outcome.out, "# int64\n000c");
  check_contains(outcome.out, "IP 192.168.1.10\n");
}

TEST_CASE("a Timestamp that is broken or cut off has no time") {
  save("stamp.proto", R"(syntax = "proto3"; import "google/protobuf/timestamp.proto";
    message M { google.protobuf.Timestamp t = 1; })");
  const std::string dump = "pbdump --proto stamp.proto -t M -x ";
  check_contains(run(dump + "0a020801").out, "2 bytes; 1970-01-01T00:00:01Z\n");
  check_contains(run(dump + "0a030880e2").out, "# Timestamp, 3 bytes\n");
  check_contains(run(dump + "0a060801").out, "cut off: declares 6\n");
}

TEST_CASE("an Any has the type of its last URL") {
  save("urls.proto", R"(syntax = "proto3"; import "google/protobuf/any.proto";
    message M { google.protobuf.Any a = 2; }
    message A { int32 x = 1; } message B { sint32 y = 1; })");
  const std::string dump = "pbdump --proto urls.proto -t M -x ";
  const std::string twice = "120e0a03782f410a03782f4212020803";
  check_contains(run(dump + twice).out, "y: -2");
  check_contains(run(dump + twice + " --select a.value").out, "y: -2");
  // The second URL is after the value, and then in an unknown group.
  check_contains(run(dump + "120e0a03782f41120208030a03782f42").out, "y: -2");
  check_contains(run(dump + "12100a03782f411b0a03782f421c12020803").out, "x: 3");
}

TEST_CASE("a fixed value has its other reading only if that is plausible") {
  CHECK(comments_on(from_hex("09 3d0ad7a370fd3340 11 0700000000000000 1d 0000c03f")) ==
        Strings{"", "", ""});
  CHECK(comments_on(from_hex("0d 01020350")) == Strings{"fixed32 1342374401"});
}

TEST_CASE("a NaN is one whatever its sign and payload") {
  check_contains(text_view_of(from_hex("09 000000000000f8ff")),
                 "NaN              # bits 0xfff8000000000000");
  check_contains(text_view_of(from_hex("09 020000000000f07f")), "NaN");
  check_contains(text_view_of(from_hex("0d 0000c0ff")), "NaN");
  CHECK(text_view_of(from_hex("09 fbffffffffffffff")) == "0000  1 i64    -5\n");
}

TEST_CASE("UUIDs and addresses are judged over their path") {
  const std::string uuid = "6f1c2a9e4b7d4c15a3e85d90b1f27c44";
  CHECK(comment_on_hex(uuid) == "16 bytes; UUID 6f1c2a9e-4b7d-4c15-a3e8-5d90b1f27c44");
  CHECK(comments_on(fields_of({from_hex(uuid), from_hex("d11a6706fb40d6bd57526846ffeeddcc")})) ==
        Strings{"16 bytes", "16 bytes"});
  CHECK(comment_on_hex("c0a8010a") == "4 bytes; IP 192.168.1.10");
  CHECK(comment_on_hex("0a000001") == "4 bytes; IP 10.0.0.1; or --as 1=packed:uint64");
  CHECK(comment_on_hex("20010db8000000000000000000000001") == "16 bytes; IP 2001:db8::1");
  CHECK(comment_on_hex("5db8d8a2") == "4 bytes");
  CHECK(comments_on(fields_of({from_hex("5db8d8a2"), from_hex("ac100001")})).at(0) ==
        "4 bytes; IP 93.184.216.162");
}

TEST_CASE("a known format is named") {
  CHECK(comment_on_hex("89504e470d0a1a0a 0000000d49484452") == "16 bytes; a PNG image");
  CHECK(comment_on_hex("3008 02020180 02020190") == "10 bytes; DER");
  CHECK(comment_on_hex("3008 02020180 02030190") == "10 bytes");
  CHECK(comments_on(fields_of({R"({"a":[1,"]",null]})", "[INFO] up [ok]", "{name}", "[1] [2]"})) ==
        Strings{"JSON", "", "", ""});
  CHECK(comments_on(fields_of({R"({"a":})", "[1,2,]", "[-,-]", R"({"abc"})", R"({"a":1,2:3})"})) ==
        Strings{"", "", "", "", ""});
  CHECK(comments_on(fields_of({R"({ "a": {}, "b": [[], -1.5] })"})) == Strings{"JSON"});
}

TEST_CASE("all readings include the meaning") {
  const std::string bytes =
      from_hex("08b394858d06 1204c0a8010a 1a106f1c2a9e4b7d4c15a3e85d90b1f27c44");
  const Outcome json = run("pbdump -q --to json --all-readings", bytes);
  check_contains(json.out, R"("time":"2021-11-26T20:57:23Z")");
  check_contains(json.out, R"("also":{"ip":"192.168.1.10"})");
  check_contains(json.out, R"("also":{"uuid":"6f1c2a9e-4b7d-4c15-a3e8-5d90b1f27c44"})");
  CHECK(run("pbdump encode -q", json.out).out == bytes);
}

TEST_CASE("each Any of a well-known type is opened with no schema") {
  const std::string bytes = fields_of(
      {any_of("Duration", "085a"), any_of("BoolValue", "0801"), any_of("FieldMask", "0a0161"),
       any_of("Struct", "0a08 0a016b 1203 1a0176"), any_of("Empty", "")});
  const std::string text = text_view_of(bytes);
  for (const char* const words :
       {"google.protobuf.Duration, 2 bytes; 90s", "seconds: 90", "value: true", "paths: \"a\"",
        "string_value: \"v\"", "google.protobuf.Empty, 0 bytes"})
    check_contains(text, words);
  CHECK(run("pbdump -q --to json | pbdump encode -q", bytes).out == bytes);
}

TEST_CASE("the reports go into an Any that was opened with no schema") {
  save("short.pb", any_of("Duration", "085a"));
  save("long.pb", any_of("Duration", "085b"));
  check_contains(run("pbdump diff short.pb long.pb").out, "seconds: 90 -> 91");
  check_contains(run("pbdump stats short.pb").out, "seconds");
  const std::string mixed = fields_of({any_of("Duration", "085a"), any_of("Other", "0a03616263")});
  check_contains(run("pbdump infer", mixed).out, "optional bytes field2 = 2;");
}

TEST_CASE("an Any whose value is not of its type is guessed") {
  check_contains(text_view_of(any_of("Duration", "085a 1a0161")), "1 varint 90");
  check_contains(text_view_of(any_of("Struct", "0a02 0aff")), "2 len");
}

TEST_CASE("the working of a long varint is short") {
  const std::string text = run("pbdump varint -- -5").out;
  check_contains(text, "last first: 0xfffffffffffffffb = 18446744073709551611\n");
  CHECK(count_newlines(text) == 15);
}

}  // namespace
}  // namespace pbdump::test
