#include <string>

#include "pbdump/wire/writer.h"
#include "protocols/streams.h"
#include "schema/schema_support.h"

namespace pbdump::test {
namespace {

std::string as_protojson(const std::string& set_up, const std::string& flags) {
  return run_apart(set_up + "pbdump -q --to protojson " + flags).out;
}

TEST_CASE("imports are found in a given directory, a workspace, a checkout and a list") {
  const std::string money =
      proto3("root/lib/money.proto", "package a; message Money{sint64 cents=1;}");
  const auto bill = [](const std::string& import) {
    return proto3("root/svc/api.proto",
                  "package a.svc; import \"" + import + "\"; message Bill{Money total=1;}");
  };
  const std::string namesake =
      proto3("root/svc/lib/money.proto", "package a.svc; message Money{int64 units=1;}");
  const std::string api = "--proto root/svc/api.proto";
  for (const auto& [set_up, flags] : std::vector<std::pair<std::string, std::string>>{
           {bill("lib/money.proto") + namesake, "--proto root"},
           {bill("money.proto") +
                "printf 'modules:\\n  - path: svc\\n  - path: \"lib\"\\n' >root/buf.yaml\n",
            api},
           {bill("money.proto") +
                "printf 'directories:\\n  - lib # money\\n' >root/buf.work.yaml\n",
            api},
           {bill("example.io/shop/lib/money.proto"), api},
           {bill("money.proto"), api + " -I root/svc:root/lib"}}) {
    const std::string script = money + set_up;
    CAPTURE(script);
    CHECK(as_protojson(script, flags + " -t Bill -x 0a020805") ==
          "{\"total\":{\"cents\":\"-3\"}}\n");
  }
  CHECK(
      as_protojson(
          proto3(
              "m.proto",
              R"(import "google/protobuf/compiler/plugin.proto"; message M{google.protobuf.compiler.Version v=1;})"),
          "--proto m.proto -t M -x 0a020801") == "{\"v\":{\"major\":1}}\n");
}

TEST_CASE("types that are only called alike are not taken for each other") {
  const std::string files =
      proto3("d/v1.proto", "package v1; message Id{sint32 n=1;}") +
      proto3("d/v2.proto", "package v2; message Id{int32 n=1;}") +
      proto3("d/a/m.proto", R"(package s; import "v1.proto"; message M{v1.Id id=1;})") +
      proto3("d/b/m.proto",
             R"(package s; import "v2.proto"; message M{v2.Id id=1;} message N{M m=1;})");
  CHECK(run_apart(files + "pbdump --proto d -t N -x 0a00")
            .err.starts_with("pbdump: warning: a file of the schema is left out: d/b/m.proto: "
                             "\"s.M\" is already defined, and differently, in d/a/m.proto\n"));
  CHECK(as_protojson(proto3("m.proto",
                            "message OldM{message AEntry{string name=1; string text=2;}} message "
                            "M{repeated OldM.AEntry old=1; map<string,string> a=2;}") +
                         "protoc -o set m.proto\n",
                     "--proto set -t M -x 0a060a0161120162") ==
        "{\"old\":[{\"name\":\"a\",\"text\":\"b\"}]}\n");
  CHECK(as_protojson("echo 'syntax=\"proto2\"; message M{optional int32 a_b=1; optional int32 "
                     "aB=2;}' >m.proto\n",
                     "--proto m.proto -t M -x 08011002") == "{\"a_b\":1,\"aB\":2}\n");
}

TEST_CASE("a type that is lacking, or that does not fit, gives no ProtoJSON in silence") {
  const std::string file =
      proto3("m.proto", R"(import "gone.proto"; message M{gone.Color c=1; int32 n=2;})");
  for (const std::string hex : {"0802", "0a020805"}) {
    const Outcome outcome =
        run_apart(concat(file, "pbdump -q --proto m.proto -t M --to protojson -x ", hex));
    CHECK(outcome.err ==
          "pbdump: error: ProtoJSON cannot carry c at offset 0: the schema lacks its type Color; "
          "--to json keeps everything\n");
    CHECK(outcome.status == 1);
  }
  const std::string one = proto3("m.proto", "message A{string a=1;}");
  CHECK(run_apart(one + "pbdump --proto m.proto --to protojson -x 10011802").status == 1);
  check_contains(
      run_apart(one + "pbdump --proto m.proto -x 0a01611802").err,
      "warning: read as A, the type that fits best, with 1 of 2 fields that it cannot explain;");
}

TEST_CASE("sources that a current protoc takes are read") {
  for (
      const std::string text :
      {R"(edition="2023"; import "google/protobuf/descriptor.proto"; message F{} extend google.protobuf.FeatureSet{F f=9995;} message M{int32 a=1;})",
       R"(syntax="proto3"; message M{int32 a=1 [(least) = -inf, json_name="a"];})",
       R"(syntax="proto2"; message M{optional int32 a=1; optional double d=2 [default=-100000000000000000000];})",
       R"(edition="2023"; message M{int32 a=1 [features={field_presence:2}];})",
       "syntax=\"proto3\"; // the first\rmessage M{int32 a=1;}\r"}) {
    CAPTURE(text);
    CHECK(as_protojson("echo '" + text + "' >m.proto\n", "--proto m.proto -t M -x 0801") ==
          "{\"a\":1}\n");
  }
}

TEST_CASE("an enum value's JSON name is written and read, and the text format keeps its own") {
  const std::string file =
      R"(echo 'edition="2026"; enum E{NO=0; BIG=1 [(pb.enumvalue.json).string="big"]; HUGE=2 [(pb.enumvalue.json)={string:"7"}];}
      message M{repeated E e=1;}' >m.proto
      )";
  CHECK(as_protojson(file, "--proto m.proto -t M -x 0a03000102") ==
        "{\"e\":[\"NO\",\"big\",\"7\"]}\n");
  CHECK(run_apart(file + R"(pbdump encode --proto m.proto --to hex -x '{"e":["big","BIG","7"]}')")
            .out == "0a03010102\n");
  CHECK(run_apart(file + "pbdump --proto m.proto -t M --to protoc -x 0801").out == "e: BIG\n");
}

TEST_CASE("a type settles that bytes are no hex, and that an empty file is an empty message") {
  const std::string file = proto3("m.proto", "message M{string id=1;}");
  CHECK(as_protojson(file + "printf '\\n 0801100218032004280530063807400a' >m\n",
                     "--proto m.proto -t M m") ==
        "{\"id\":\"0801100218032004280530063807400a\"}\n");
  CHECK(
      run_apart(file + ": >text; pbdump encode --proto m.proto text --framing grpc --to hex").out ==
      "0000000000\n");
  CHECK(run_apart(file + ": | pbdump encode --proto m.proto").status == 1);
}

TEST_CASE("ProtoJSON has no hex numbers, and no base64 in pieces") {
  const std::string encode = proto3("m.proto", "message M{int32 i=1; bytes b=2;}") +
                             "pbdump encode --proto m.proto --to hex -x ";
  for (const char* const json :
       {R"('{"i":"0x10"}')", R"('{"b":"YQ==YQ=="}')", R"('{"b":"YW Jj"}')", R"('{"b":"YQ="}')"})
    CHECK(run_apart(encode + json).status == 1);
  CHECK(run_apart(encode + R"('{"b":"YQ"} {"b":"YQ=="} {"b":"-_8="}' --framing delimited)").out ==
        "03120161\n03120161\n041202fbff\n");
}

TEST_CASE("schema keeps options that are newer, or whose file is registered under a shorter path") {
  check_contains(
      run_apart("echo "
                "0a3d0a097265642e70726f746f22280a014d12110a0161180120012805420380010152016112100a01"
                "6218022001280342023001520162620670726f746f33 | xxd -r -p | pbdump schema")
          .out,
      "  int32 a = 1 [debug_redact = true];\n  int64 b = 2 [jstype = JS_STRING];\n");
  check_contains(
      run_apart(
          proto3(
              "o/opts.proto",
              R"(package o; import "google/protobuf/descriptor.proto"; extend google.protobuf.FieldOptions{bool nullable=65001;})") +
          proto3("m.proto", R"(import "o/opts.proto"; message M{M m=1 [(o.nullable)=true];})") +
          "protoc -o a m.proto; protoc -Io -I/usr/include -o b opts.proto; cat a b | pbdump schema")
          .out,
      "[(.o.nullable) = true]");
}

TEST_CASE("generated C#, protobuf-es and a Java class give their whole schema") {
  const std::string text =
      "message Ping{int32 id=1;} message Order{string customer_name=1; string delivery_address=2; "
      "int64 total_cents=3; repeated string item_names=4;}";
  const std::string descriptor = descriptor_of("shop.proto", text);
  const std::string schema =
      run("pbdump schema", wire::Writer().add_bytes(1, descriptor).take()).out;
  REQUIRE(contains(schema, "item_names"));
  CHECK(run_apart(proto3("shop.proto", text) +
                  "protoc --csharp_out=. shop.proto; pbdump schema Shop.cs")
            .out == schema);
  CHECK(run("printf 'export const file = fileDesc(\"%s\", []);' $(base64 -w0 | tr -d =) | pbdump "
            "schema",
            descriptor)
            .out == schema);
  std::string constant;
  for (const char byte : descriptor) {
    const auto value = static_cast<uint8_t>(byte);
    constant += value == 0 || value >= 0x80 ? std::string{static_cast<char>(0xc0 | value >> 6),
                                                          static_cast<char>(0x80 | (value & 0x3f))}
                                            : std::string{byte};
  }
  CHECK(run("pbdump schema", from_hex("cafebabe 00000034 0004 05 0000000000000007 01") +
                                 framed(Framing::Be16, constant))
            .out == schema);
}

}  // namespace
}  // namespace pbdump::test
