#include <string>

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
    CAPTURE(set_up);
    CHECK(as_protojson(money + set_up, flags + " -t Bill -x 0a020805") ==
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

}  // namespace
}  // namespace pbdump::test
