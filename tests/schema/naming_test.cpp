#include <string>

#include "schema/schema_support.h"

namespace pbdump::test {
namespace {

const std::string kTwoTypes =
    proto3("m.proto", "package p; message A{int32 a=1; bytes inner=2;} message B{int32 b=1;}");

TEST_CASE("--as takes a message type of the schema") {
  const std::string dump = kTwoTypes + "pbdump -q --proto m.proto -t A -x 080112020807 ";
  check_contains(run_apart(dump + "--as inner=B").out, "  1 varint b: 7 ");
  CHECK(run_apart(dump + "--as 2=C").err.starts_with("pbdump: error: the schema has no message C"));
  check_contains(run_apart(dump + "--as 2=flot").err, "did you mean float?");
  check_contains(run("pbdump -q --as 2=google.protobuf.Duration -x 12020807").out, "seconds: 7");
}

TEST_CASE("--type TEXT=NAME goes by the origin, and a plain one takes the rest") {
  const std::string dump =
      kTwoTypes +
      R"(echo '{"request": "CJYBEgNhYmM=", "reply": "CKwCEgNkZWY="}' | pbdump -q --proto m.proto --to protojson )";
  for (const char* const flags : {"-t request=A -t REPLY=B", "-t A -t reply=p.B"})
    CHECK(run_apart(dump + flags).out == "{\"a\":150,\"inner\":\"YWJj\"}\n{\"b\":300}\n");
  CHECK(run("pbdump -t reply=B -x 0801").status == 2);
}

TEST_CASE("ProtoJSON has its three options") {
  const std::string dump =
      proto3("m.proto",
             "enum E{NO=0; YES=1;} message M{int32 unit_price=1; E e=2; string s=3; repeated M "
             "ms=4; map<int32,E> es=5; optional int32 o=6; M m=7;}") +
      "pbdump -q --proto m.proto -t M --to protojson -x 08051001 ";
  CHECK(run_apart(dump + "--emit-defaults").out ==
        R"({"unitPrice":5,"e":"YES","s":"","ms":[],"es":{}})"
        "\n");
  CHECK(run_apart(dump + "--proto-names --enum-numbers").out == R"({"unit_price":5,"e":1})"
                                                                "\n");
  CHECK(run_apart(dump + "--emit-defaults -s e").out == R"({"e":"YES"})"
                                                        "\n");
}

TEST_CASE("a descriptor set is what protoc writes with its imports") {
  const Outcome outcome = run_apart(
      proto3(
          "b.proto",
          R"(import "google/protobuf/duration.proto"; message B{google.protobuf.Duration d=1;})") +
      proto3("a.proto", R"(import "b.proto"; message A{B b=1;})") +
      "protoc --include_imports -o all a.proto; protoc -o a a.proto; protoc -o b b.proto\n"
      "pbdump schema a b --to descriptor-set -o set; cmp set all; pbdump schema a --to "
      "descriptor-set | cmp - a");
  CHECK(outcome.err ==
        "pbdump: warning: the descriptors lack b.proto, so some types are guessed\n"
        "pbdump: warning: the set lacks the imported b.proto\n");
  CHECK(outcome.status == 0);
}

}  // namespace
}  // namespace pbdump::test
