#include <string>

#include "schema/schema_support.h"

namespace pbdump::test {
namespace {

const std::string kNamedX = "0000  1 len    name: \"x\"\n";

TEST_CASE("several files load with no -I, each once") {
  const std::string tree =
      proto3("top/a/api.proto", "package a; message User{string name=1;}") +
      proto3("top/a/team.proto", R"(package a; import "a/api.proto"; message Team{User u=1;})") +
      proto3("top/b/api.proto", "package b; message Order{string name=1;}") +
      "ln -s top link; ln -s top/a/team.proto team.proto; ln -s .. top/a/loop\n";
  for (const std::string files :
       {"top/a/team.proto --proto top/a/api.proto", "link/a/team.proto --proto top/a/api.proto",
        "team.proto", "top", "top/a", "a/team.proto -I top"}) {
    CAPTURE(files);
    const Outcome outcome =
        run_apart(concat(tree, "pbdump -t Team --to protojson -x 0a030a0178 --proto ", files));
    CHECK(outcome.out == "{\"u\":{\"name\":\"x\"}}\n");
    CHECK(outcome.err == "pbdump: read as hex\n");
  }
  CHECK(
      run_apart(tree + "pbdump --proto top/a/api.proto --proto top/b/api.proto -t Order -x 0a0178")
          .out == kNamedX);
}

TEST_CASE("a name means the type that the file imports, not a nearer one that it does not") {
  const Outcome outcome =
      run_apart(proto3("outer.proto", "package a; message T{string name=1;}") +
                proto3("inner.proto", "package a.b; message T{bytes wrong=1;}") +
                proto3("user.proto", R"(package a.b; import "outer.proto"; message U{T t=1;})") +
                "pbdump --proto . -t U --to protojson -x 0a030a0178");
  CHECK(outcome.out == "{\"t\":{\"name\":\"x\"}}\n");
}

TEST_CASE("an imported file counts its imports from the same top, not from beside itself") {
  const Outcome outcome = run_apart(
      proto3("m.proto", R"(import "a/t.proto"; message M{T t=1;})") +
      proto3("a/t.proto", R"(import "c.proto"; message T{C c=1;})") +
      proto3("c.proto", "message C{sint32 v=1;}") + proto3("a/c.proto", "message C{int32 v=1;}") +
      "pbdump encode --proto m.proto -t M --to hex -x 't { c { v: 1 } }'");
  CHECK(outcome.out == "0a040a020802\n");
}

TEST_CASE("two definitions are alike only if they give the same bytes and the same JSON") {
  const std::string first = proto3("one.proto", "message M{int32 a_b=1; repeated int32 r=2;}");
  const std::string load = "pbdump --proto one.proto --proto two.proto -t M -x 0801";
  for (const std::string fields :
       {"optional int32 a_b=1; repeated int32 r=2;", "oneof o{int32 a_b=1;} repeated int32 r=2;",
        R"(int32 a_b=1 [json_name="x"]; repeated int32 r=2;)",
        "int32 a_b=1; repeated int32 r=2 [packed=false];"}) {
    CAPTURE(fields);
    std::string script = first;
    script.append(proto3("two.proto", "message M{" + fields + "}")).append(load);
    check_contains(run_apart(script).err, "already defined, and differently");
  }
  const Outcome compiled = run_apart(
      proto3("m.proto", "message M{optional int32 a_b=1; map<string,M> m=2; oneof o{M c=3;}}") +
      "protoc -o set m.proto; pbdump --proto m.proto --proto set -t M -x 0801");
  CHECK(compiled.err == "pbdump: read as hex\n");
}

TEST_CASE("in a directory, a file that does not load is a warning") {
  const Outcome outcome = run_apart(
      proto3("d/a.proto", "message A{string name=1;}") +
      proto3("d/copy.proto", "message A{string name=1;} message B{A a=1;}") +
      proto3("d/other.proto", "message A{int32 n=1;}") + proto3("d/torn.proto", "message {") +
      "pbdump --proto d -t B --to protojson --from hex -x 0a030a0178");
  CHECK(outcome.status == 0);
  CHECK(outcome.out == "{\"a\":{\"name\":\"x\"}}\n");
  check_contains(outcome.err,
                 "pbdump: warning: a file of the schema is left out: d/other.proto: \"A\" is "
                 "already defined, and differently, in d/a.proto\n"
                 "pbdump: warning: a file of the schema is left out: d/torn.proto:1:26: Expected "
                 "message name.\n");
}

TEST_CASE("two descriptor sets may have different versions of one import") {
  const auto set = [](const std::string& name, const std::string& common) {
    return proto3("common.proto", common) +
           proto3(name + ".proto", "import \"common.proto\"; message " + name + "{C c=1;}") +
           "protoc --include_imports -o " + name + " " + name + ".proto\n";
  };
  const Outcome outcome = run_apart(
      set("A", "message C{string name=1; int32 added=2;}") + set("B", "message C{string name=1;}") +
      "pbdump --descriptor-set A --descriptor-set B -t B --to protojson -x 0a030a0178");
  CHECK(outcome.out == "{\"c\":{\"name\":\"x\"}}\n");
  check_contains(outcome.err, "warning: a file of the schema is left out: common_2.proto");
}

TEST_CASE("a named file that does not load is an error with its place") {
  const auto error_of = [](const std::string& text) {
    save("bad.proto", text);
    const Outcome outcome = run("pbdump -x 0801 --proto bad.proto");
    CHECK(outcome.status == 2);
    return outcome.err;
  };
  check_contains(error_of("syntax = \"proto3\";\nmessage A { /* a\nb */ Missing a = 1;\n}\n"),
                 "bad.proto:3:6: \"Missing\" is not defined");
  check_contains(error_of("syntax = \"proto3\";\nmessage A { int32 a = 1; int32 b = 1; }"),
                 "bad.proto:2:36: Field number 1 has already been used");
  check_contains(error_of("edition = \"2023\";\noption features.enum_type = SHUT;"),
                 "bad.proto:2:29: features.enum_type cannot be \"SHUT\"");
  check_contains(error_of("edition = \"1999\";"), "edition 1999 is not known");
  check_contains(error_of(std::string(200, '{')), "too deeply nested");
  check_contains(error_of(std::string("\0\1\2", 3)),
                 "is not a .proto file, and holds no descriptors");
}

TEST_CASE("missing imports are one warning, and the rest is named") {
  const Outcome outcome =
      run_apart(proto3("m.proto", R"(import "acme/rules.proto"; import "acme/money.proto";
        message M { option (acme.table) = {name: "m"}; int32 a=1 [(acme.rule).min=1]; acme.Money b=2;
 acme.Kind c=3; repeated acme.Kind d=4; })") +
                "pbdump --proto m.proto -t M -x 08071202080118022203010203");
  CHECK(outcome.status == 0);
  check_contains(outcome.out, "1 varint a: 7");
  check_contains(outcome.out, "2 len    b: {");
  check_contains(outcome.out, "3 varint c: 2");
  check_contains(outcome.out, "4 len    d: [1, 2, 3]");
  CHECK(outcome.err ==
        "pbdump: warning: cannot find the imported acme/money.proto, acme/rules.proto; options "
        "from there are ignored and types are guessed; -I names a directory to look in\n"
        "pbdump: read as hex\n");
}

TEST_CASE("newer options and UTF-16 load, and a misspelt option is a warning") {
  const std::string file = proto3("m.proto", "message M{string name=1 [debug_redact=true];}");
  for (const std::string encoding : {"utf-8", "utf-16", "utf-16be"}) {
    const Outcome outcome = run_apart(concat(
        file, "iconv -t ", encoding, " m.proto >n.proto; pbdump --proto n.proto -t M -x 0a0178"));
    CHECK(outcome.out == kNamedX);
    CHECK(outcome.err == "pbdump: read as hex\n");
  }
  check_contains(run_apart(proto3("m.proto", "message M{repeated int32 a=1 [packd=false];}") +
                           "pbdump --proto m.proto -x 0801")
                     .err,
                 "warning: m.proto: the option packd is unknown, and is ignored");
}

TEST_CASE("$PBDUMP_PROTO_PATH names what clearly fits, and leaves the rest alone") {
  const std::string with =
      "PBDUMP_PROTO_PATH=:testdata/schemas/shop.proto:testdata/schemas/editions ";
  check_contains(run(with + "pbdump testdata/item.bin").out, "stock_change: -2");
  check_contains(run(with + "pbdump -t Query -x 0801").out, "id: 1");
  check_contains(run(with + "pbdump testdata/captures/kinds_python.pcap").out, "stock_change: ");
  for (const std::string command : {"pbdump -x 0896011203616263", "pbdump -x 08011a0178 --to json",
                                    "pbdump encode --to hex -x '{\"1\":1}'"}) {
    const Outcome plain = run(command), outcome = run(with + command);
    CHECK(outcome.out == plain.out);
    CHECK(outcome.err == plain.err);
  }
  const Outcome absent = run("PBDUMP_PROTO_PATH=absent pbdump -x 0801");
  CHECK(absent.status == 0);
  check_contains(absent.err, "warning: $PBDUMP_PROTO_PATH: cannot read absent");
}

TEST_CASE("the one type that fits is found among many that start alike") {
  std::string text = "syntax = \"proto3\";";
  for (int i = 0; i < 300; ++i) {
    const std::string number = std::to_string(i + 2);
    text += concat("message M", number, " { repeated int32 a = 1; string name = ", number, "; }");
  }
  save("many.proto", text);
  std::string hex;
  for (int i = 0; i < 60; ++i) hex += "0801";
  check_contains(run("pbdump --proto many.proto -x " + hex + "c20c026869").err, "read as M200,");
}

TEST_CASE("Confluent's indexes count declared messages, and not the entries of maps") {
  const std::string file = proto3(
      "k.proto", "message A{int32 a=1;} message B{map<int32,int32> m=1; message C{int32 c=1;}}");
  const std::string dump = file + "pbdump --proto k.proto --framing confluent -x 000000002a";
  check_contains(run_apart(dump + "0402000807").out, "c: 7");
  const std::string encode =
      "pbdump encode --proto k.proto --framing confluent --schema-id 42 --to hex ";
  CHECK(run_apart(file + encode + "-t A -x '{}';" + encode + "-t B -x '{}';" + encode +
                  "-t C -x 'c: 7'")
            .out == "000000002a00\n000000002a0202\n000000002a0402000807\n");
  const Outcome outside = run_apart(dump + "0402020807");
  check_contains(outside.out, "1 varint 7 ");
  check_contains(outside.err,
                 "warning: the record's index list [1, 1] names no message of k.proto");
}

TEST_CASE("Confluent's indexes count a message that an earlier file defines too") {
  const Outcome outcome = run_apart(
      proto3("d/a.proto", "message A{int32 a=1;}") +
      proto3("d/b.proto", "message A{int32 a=1;} message B{int32 b=1;}") +
      "pbdump encode --proto d -t B --framing confluent --schema-id 42 --to hex -x 'b: 1'");
  CHECK(outcome.out == "000000002a02020801\n");
}

}  // namespace
}  // namespace pbdump::test
