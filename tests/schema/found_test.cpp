#include <fmt/core.h>

#include <string>

#include "pbdump/json.h"
#include "schema/schema_support.h"
#include "support/traffic.h"

namespace pbdump::test {
namespace {

const std::string kLampSource = R"(package p; message Lamp { sint32 watts = 1; })";
const std::string kLampText =
    "// lamp.proto\nsyntax = \"proto3\";\n\npackage p;\n\nmessage Lamp {\n  sint32 watts = 1;\n}\n";

std::string field_of(uint32_t number, Bytes payload) {
  std::string bytes(1, static_cast<char>(number << 3 | 2));
  size_t size = payload.size();
  for (; size >= 0x80; size >>= 7) bytes += static_cast<char>(size | 0x80);
  return bytes + static_cast<char>(size) + std::string(payload);
}

TEST_CASE("descriptors are found in a program: raw, gzipped, and as Python's literal") {
  const std::string lamp = descriptor_of("lamp.proto", kLampSource);
  const std::string noise(
      "\x7f"
      "ELF\0\0\n\nlamp.proto\0",
      19);
  std::string literal;
  for (const char c : lamp.substr(1))
    literal += is_alnum(c) ? std::string(1, c) : fmt::format("\\x{:02x}", c);
  // What follows the first could be read as more fields of a descriptor.
  for (const std::string& program :
       {concat(noise, lamp, "publish", noise), concat(noise, run("gzip -n", lamp).out, noise),
        "DESCRIPTOR = pool.AddSerializedFile(b'\\n" + literal + "')\n"}) {
    save("program", program);
    CHECK(run("pbdump schema program").out == kLampText);
    check_contains(run("pbdump --proto program -x 0803").out, "watts: -2");
  }
  const Outcome none = run("pbdump schema", noise);
  CHECK(none.status == 1);
  check_contains(none.err, "no descriptors were found");
}

TEST_CASE("printed files compile to the descriptors that they came from") {
  save("options.proto", R"(syntax = "proto2"; package o; import "google/protobuf/descriptor.proto";
    option java_package = "a\"b";
    extend google.protobuf.FieldOptions { optional Rule rule = 5000; }
    message Rule {
      optional bytes b = 1 [default = "\0\377", (rule) = { b: "x" }, json_name = "B"];
      optional double d = 2 [default = -inf, deprecated = true];
      repeated int32 list = 3 [packed = true];
      optional .o.Rule outer = 4;
      message Rule {}
      reserved 7, 9 to 11; reserved "gone"; extensions 100 to max;
    }
    enum E { option allow_alias = true; A = 1; B = 1; reserved 5 to max; }
    service S { rpc Get(stream Rule) returns (Rule) { option deprecated = true; } })");
  const Outcome outcome = run_apart(R"(
    cp ../options.proto testdata/schemas/{shop,everything,legacy}.proto .; files=$(ls *.proto)
    protoc -o before $files; pbdump schema before -o printed; protoc -Iprinted -o after $files
    decode() { pbdump -q -t google.protobuf.FileDescriptorSet --to protoc $1 | sort; }
    diff <(decode before) <(decode after))");
  CHECK(outcome.out == "");
  CHECK(outcome.err == "pbdump: wrote 4 files under printed\n");
  CHECK(outcome.status == 0);
}

TEST_CASE("what names a lacking type is printed so that it compiles") {
  const Outcome outcome =
      run_apart(proto3("gone.proto", "message Gone{} enum Kind{K=0;}") +
                proto3("m.proto", R"(import "gone.proto"; message M{Gone g=1; Kind k=2;}
                           service S{rpc Get(Gone) returns (M);})") +
                "protoc -o set m.proto; pbdump schema set -o out; protoc -Iout -o/dev/null "
                "m.proto; cat out/*");
  CHECK(outcome.status == 0);
  CHECK(outcome.out ==
        "syntax = \"proto3\";\n\nmessage M {\n  bytes /* Gone */ g = 1;\n  int32 k = 2;\n}\n\n"
        "service S {\n  // A type was not found: rpc Get(.Gone) returns (M)\n}\n");
  check_contains(outcome.err, "warning: the descriptors lack gone.proto");
}

TEST_CASE("a name from the input never leads outside the directory") {
  std::string set;
  for (const std::string name : {"../up.proto", "/root.proto", "a/../../b.proto", ".git/config",
                                 "link.proto", "link.proto", "z/in.proto"})
    set += field_of(1, field_of(1, name) + field_of(2, "p" + std::to_string(set.size())));
  save("names", set);
  const Outcome outcome = run_apart(R"(
    mkdir out away; echo mine >away/file; ln -s ../away/file out/link.proto; ln -s ../away out/z
    pbdump schema ../names -o out || echo status $?; find . -type f | LC_ALL=C sort; cat away/file)");
  CHECK(outcome.out ==
        "status 2\n./away/file\n./out/_git/config.proto\n./out/a/b.proto\n./out/link.proto\n"
        "./out/link_2.proto\n./out/root.proto\n./out/up.proto\nmine\n");
  check_contains(outcome.err, "cannot write out/z/in.proto");
}

TEST_CASE("a descriptor that is damaged or oversized is left out, and the others load") {
  const std::string set =
      field_of(1, descriptor_of("lamp.proto", kLampSource)) +
      field_of(1, field_of(1, "long.proto") + field_of(2, std::string(600, 'p'))) +
      field_of(1, field_of(1, "torn.proto") + field_of(4, "\x0a\x7f"));
  const Outcome outcome = run("pbdump schema", set);
  CHECK(outcome.out == kLampText);
  CHECK(
      outcome.err ==
      "pbdump: warning: a file of the schema is left out: long.proto: it has too long a name, or "
      "too many types in one message\n"
      "pbdump: warning: a file of the schema is left out: torn.proto: its descriptor is damaged\n");
}

/// A call on one connection, and reflection on another. The files come one to a response, with
/// made-up names, no imports, relative type names and a map entry that protoc would not write.
std::string capture_with_reflection(const std::string& version, bool call_first) {
  const std::string service = from_json(R"({"1":"root","2":"p","12":"proto3",
    "4":{"1":"Ask","2":[{"1":"lamp","3":1,"4":1,"5":11,"6":"q.Lamp","7":"","9":0},
                        {"1":"tags","3":2,"4":3,"5":11,"6":"Tags"}],
         "3":{"1":"Tags","2":[{"1":"key","3":1,"4":1,"5":9},{"1":"value","3":2,"4":1,"5":5}],"7":{"7":1}}},
    "6":{"1":"Shop","2":{"1":"Get","2":"Ask","3":"q.Lamp"}}})")
                                  .bytes;
  const std::string lamp =
      from_json(R"({"1":"root","2":"q","4":{"1":"Lamp","2":{"1":"watts","3":1,"4":1,"5":17}}})")
          .bytes;
  Packets packets;
  const auto call = [&] {
    Conversation(packets, 1)
        .client(http2_opening() +
                grpc_request(1, "/p.Shop/Get", from_hex("0a02080312050a016b1001")))
        .server(http2_frame(4, 0, 0, "") + grpc_response(1, from_hex("0805")));
  };
  if (call_first) call();
  const std::string method =
      "/grpc.reflection." + version + ".ServerReflection/ServerReflectionInfo";
  Conversation(packets, 2)
      .client(http2_opening() + grpc_request(1, method, field_of(4, "p.Shop")))
      .server(http2_frame(4, 0, 0, "") + grpc_response(1, field_of(4, field_of(1, service))))
      .client(grpc_request(3, method, field_of(4, "q.Lamp")))
      .server(grpc_response(3, field_of(4, field_of(1, lamp) + field_of(1, field_of(1, "x.proto") +
                                                                               field_of(2, "x")))));
  if (!call_first) call();
  return pcap(packets);
}

const std::string kNamedCall = "{\"lamp\":{\"watts\":-2},\"tags\":{\"k\":1}}\n{\"watts\":-3}\n";

TEST_CASE("reflection names the calls of other connections, and its own messages") {
  for (const std::string version : {"v1", "v1alpha"}) {
    const std::string capture = capture_with_reflection(version, false);
    const Outcome outcome = run("cat | pbdump --method Get --to protojson", capture);
    CHECK(outcome.out == kNamedCall);
    CHECK(!contains(outcome.err, "warning"));
    CHECK(run("pbdump --message 1 --to protojson", capture).out ==
          "{\"fileContainingSymbol\":\"p.Shop\"}\n");
  }
}

TEST_CASE("in a file, reflection names the calls before it too") {
  save("late.pcap", capture_with_reflection("v1", true));
  CHECK(run("pbdump late.pcap --method Get --to protojson").out == kNamedCall);
  check_contains(run("cat late.pcap | pbdump --message 2").out, "1 varint 5 ");
}

TEST_CASE("the user's schema goes before the input's, and a capture serves as a schema") {
  save("own.pcap", capture_with_reflection("v1", false));
  save("own.proto", R"(syntax = "proto3"; package p; message Mine { uint32 mine = 1; }
                       service Shop { rpc Get(Mine) returns (Mine); })");
  check_contains(run("pbdump own.pcap --proto own.proto --message 6").out, "mine: 5");
  check_contains(run("pbdump --proto own.pcap -t Lamp -x 0805").out, "watts: -3");
  CHECK(run("pbdump schema own.pcap -o own && protoc -Iown root.proto --decode=p.Ask",
            from_hex("0a020803"))
            .out == "lamp {\n  watts: -2\n}\n");
}

std::string little_endian(uint64_t value, size_t size) {
  const std::string big = big_endian(value, size);
  return {big.rbegin(), big.rend()};
}

TEST_CASE("an MCAP file names its own messages") {
  const auto text = [](const std::string& bytes) { return little_endian(bytes.size(), 4) + bytes; };
  const auto record = [](char opcode, const std::string& body) {
    return opcode + little_endian(body.size(), 8) + body;
  };
  const std::string magic = "\x89MCAP0\r\n", one = little_endian(1, 2);
  save("lamp.mcap", magic + record(1, text("") + text("")) +
                        record(3, one + text("p.Lamp") + text("protobuf") +
                                      text(field_of(1, descriptor_of("lamp.proto", kLampSource)))) +
                        record(4, one + one + text("/lamp") + text("protobuf") + text("")) +
                        record(5, one + std::string(20, '\0') + from_hex("0803")) +
                        record(2, std::string(20, '\0')) + magic);
  CHECK(run("pbdump lamp.mcap --to protojson").out == "{\"watts\":-2}\n");
  CHECK(run("pbdump lamp.mcap").err == "pbdump: read as an MCAP file\n");
  CHECK(run("pbdump schema lamp.mcap").out == kLampText);
}

}  // namespace
}  // namespace pbdump::test
