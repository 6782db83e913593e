#include <string>
#include <utility>
#include <vector>

#include "canonical/fixture.h"

namespace pbdump::test {
namespace {

using Cases = std::vector<std::pair<std::string, std::string>>;

const std::string kEncodeEverything =
    "pbdump encode --to hex --proto testdata/schemas/everything.proto -t Everything";

TEST_CASE("each spelling of the text format is read") {
  Forms forms("Everything");
  for (const auto& [text, hex] :
       Cases{{"", ""},
             {"small: 0 text: ''", ""},
             {"maybe: 0", "900100"},
             {"small: 0x1F, large: 017; huge: 18446744073709551615",
              "081f 100f 18ffffffffffffffffff01"},
             {"small: - # a comment\n 2", "08feffffffffffffffff01"},
             {"ratio: 1.5f precise: .5e1", "2d0000c03f 310000000000001440"},
             {"ratio: 1e50 precise: -1e-999999999999999999999", "2d0000807f 310000000000000080"},
             {"ratio: -Infinity precise: NaN", "2d000080ff 31000000000000f87f"},
             {"ratio: 3.4028235e+38", "2dffff7f7f"},
             {"flag: t", "3801"},
             {"flag: False", ""},
             {R"(text: "a" 'b"' "\u00e9\U0001f600\x41\101\n\?")",
              "420d 616222 c3a9 f09f9880 41410a3f"},
             {R"(blob: "\377\0")", "4a02ff00"},
             {"color: 7 colors: [] colors: [RED, -2]", "5007 5a0b01feffffffffffffffff01"},
             {"colors: RED small: 1 colors: [RED] loose: [1, 2]", "0801 5a020101 60016002"},
             {"place < y: 1 x: -1 >", "8a0104 0801 1002"},
             {"points: [{key: 'b'}, {value {}}]", "6a050a01621200 6a040a001200"},
             {"extras { [a.b/c/test.Everything.Point] {} }",
              "ba011d 0a1b 612e622f632f746573742e45766572797468696e672e506f696e74"}}) {
    CHECK(text + forms.from_text_format(text) == text + from_hex(hex));
  }
}

TEST_CASE("groups, extensions, aliases and reserved names are read") {
  Forms forms("Closed");
  CHECK(forms.from_text_format("[ test.marks ]: 1 row { } Row: [{}] kind: FIRST") ==
        from_hex("0801 5354 5354 a80601"));
  CHECK(forms.from_text_format("retired { a: [1, 'b'] [c.d] <> } retired: -inf kind: ONE") ==
        from_hex("0801"));
  CHECK(forms.from_text_format("bag { [test.Token] { value: 1 } }") ==
        from_hex("a20109 0b10e8071a0208010c"));
  check_contains(forms.from_text_format("kind: 5"), "5 is not a value of test.Closed.Kind");
  CHECK(forms.from_protojson(R"({"packedKinds":[5,1],"last":true})") ==
        from_hex("120101 e01201 1005"));
}

TEST_CASE("wrong text is refused with its cause") {
  Forms forms("Everything");
  for (const auto& [text, words] : Cases{{"smal: 1", "did you mean small"},
                                         {"small 1", "expected ':'"},
                                         {"small: 1 small: 2", "given twice"},
                                         {"name: 'a' place {}", "oneof choice"},
                                         {"small: [1]", "not repeated"},
                                         {"loose: [1,]", "expected a value"},
                                         {"small: 1,, large: 2", "expected a field's name"},
                                         {"small: 2147483648", "out of range"},
                                         {"small: 1.0", "not a value of type int32"},
                                         {"small: 10large: 1", "not a value of type int32"},
                                         {"small: 08", "not a value of type int32"},
                                         {"huge: -0", "out of range"},
                                         {"flag: 2", "out of range"},
                                         {"ratio: 0x1", "not a decimal number"},
                                         {"ratio: 012", "not a decimal number"},
                                         {"color: REED", "did you mean RED"},
                                         {"text: 'a\nb'", "line ends"},
                                         {"text: 'a", "never ends"},
                                         {R"(text: '\xff')", "not UTF-8"},
                                         {R"(text: '\ud83d')", "surrogate"},
                                         {R"(blob: '\400')", "octal"},
                                         {R"(blob: '\q')", "no such escape"},
                                         {"child { small: 1 >", "or '}'"},
                                         {"child { small: 1", "the text ends"},
                                         {"15: 1", "only names"},
                                         {"extras { [a/b.C] {} }", "not a type"}}) {
    check_contains(forms.from_text_format(text), words);
  }
}

TEST_CASE("wrong well-known types are refused in ProtoJSON") {
  Forms forms("Everything");
  const std::string duration = R"({"extras":[{"@type":"a/google.protobuf.Duration","value":"1s",)";
  for (const auto& [json, words] :
       Cases{{R"({"when":"2020-01-01T00:00:00+24:00"})", "not a timestamp"},
             {R"({"when":"2020-01-01T00:00:00+00:60"})", "not a timestamp"},
             {duration + R"("other":1}]})", "\"other\" is not a field"},
             {duration + R"("value":"2s"}]})", "given twice"},
             {duration + R"("@type":"a/b"}]})", "given twice"},
             {R"({"byNumber":{"1":0,"2":0,"1e0":1}})", "given twice"}}) {
    check_contains(forms.from_protojson(json), words);
  }
}

TEST_CASE("unknown names can be passed over in both notations") {
  Forms forms("Everything");
  forms.unknown_names = canonical::UnknownNames::Ignore;
  CHECK(forms.from_protojson(R"({"event":"sale","small":7})") == from_hex("0807"));
  CHECK(forms.from_protojson(R"({"file":"a","fields":[]})") == "error: not ProtoJSON");
  const std::string wanted = from_hex("0807 5a0101 7a0408021001");
  CHECK(
      forms.from_protojson(
          R"({"x":{"y":[1]},"small":7,"color":"NEW","colors":["NEW","RED"],"byNumber":{"2":"RED","1":"NEW"}})") ==
      wanted);
  CHECK(forms.from_text_format(
            "x { y: [1] } 15: 0x01 [a.b]: 'c' small: 7 color: NEW colors: [NEW, RED] "
            "by_number { key: 1 value: NEW } by_number { key: 2 value: RED }") == wanted);
}

TEST_CASE("nothing recurses past the ceiling, whatever the limit") {
  Forms forms("Everything");
  forms.max_depth = SIZE_MAX;
  forms.unknown_names = canonical::UnknownNames::Ignore;
  const auto repeated = [](const std::string& part) {
    std::string text;
    for (int i = 0; i < 100000; ++i) text += part;
    return text;
  };
  check_contains(forms.from_text_format(repeated("child {")), "500 levels");
  check_contains(forms.from_text_format(repeated("other {")), "500 levels");
  check_contains(forms.from_protojson(repeated(R"({"child":)")), "500 levels");
  check_contains(forms.from_protojson(R"({"value":)" + repeated("[")), "500 levels");
}

TEST_CASE("encode tells the text format from JSON, and gives an error's place") {
  CHECK(run(kEncodeEverything, "# a comment\nsmall: 1").out == "0801\n");
  CHECK(run(kEncodeEverything, R"( [{"small":1}])").out == "0801\n");
  CHECK(run(kEncodeEverything + " --ignore-unknown", "[a.b]: 1 small: 1").out == "0801\n");
  CHECK(run("pbdump encode --to hex -t google.protobuf.Value", "[true]").out == "32040a022001\n");
  CHECK(run("pbdump encode --to hex -t google.protobuf.BoolValue", "true").out == "0801\n");
  CHECK(run("pbdump encode --to hex -t google.protobuf.BoolValue", "value: true").out == "0801\n");
  CHECK(run(kEncodeEverything + " --from text --framing grpc", "").out == "0000000000\n");
  check_contains(run(kEncodeEverything + " --from json", "small: 1").err, "expected an object");
  const Outcome wrong = run(kEncodeEverything, "small: 1\nchild {\n  flag: maybe\n}");
  CHECK(wrong.err == "pbdump: error: line 3, column 9: maybe is not a value of type bool\n");
  CHECK(wrong.status == 1);
  CHECK(run("pbdump encode --from text", "a: 1").status == 2);
}

TEST_CASE("an Empty in an Any is read with or without a value") {
  Forms forms("Everything");
  const std::string start = R"({"extras":[{"@type":"x/google.protobuf.Empty")";
  const std::string wanted = from_hex("ba0119 0a17") + "x/google.protobuf.Empty";
  CHECK(forms.from_protojson(start + "}]}") == wanted);
  CHECK(forms.from_protojson(start + R"(,"value":{}}]})") == wanted);
  check_contains(forms.from_protojson(start + R"(,"value":{"a":1}}]})"), "is not a field");
}

TEST_CASE("a key that pbdump also writes does not make a document its own") {
  Forms forms("Everything");
  for (const char* const json :
       {R"({"file":"a.txt"})", R"({"line":3,"small":7})", R"({"event":"sale","small":7})"}) {
    check_contains(forms.from_protojson(json), "is not a field of test.Everything");
  }
  CHECK(run(kEncodeEverything, R"({"file":"a","line":3,"1":7})").out == "0807\n");
  const std::string leftover = R"({"event":"leftover","bytes":"ffff"})";
  CHECK(run(kEncodeEverything, leftover).out == "ffff\n");
  CHECK(run(kEncodeEverything + " --ignore-unknown", leftover).out == "ffff\n");
}

TEST_CASE("a MessageSet extension beyond the range of a tag reads back") {
  save("wide_set.proto", R"(syntax = "proto2";
      message S { option message_set_wire_format = true; extensions 4 to max; }
      message X { extend S { optional X x = 1000000000; } optional int32 a = 1; })");
  const std::string options = " --proto wide_set.proto -t S --to ";
  const std::string hex = "0b108094ebdc031a0208010c";
  CHECK(run("pbdump encode" + options + "hex", "[X] { a: 1 }").out == hex + "\n");
  CHECK(run("pbdump" + options + "protoc -x " + hex).out == "[X] {\n  a: 1\n}\n");
  check_contains(run("pbdump" + options + "protoc -x 0b108194ebdc031a0208010c").out,
                 "2: 1000000001");
}

TEST_CASE("an exponent has at most one sign") {
  Forms forms("Everything");
  CHECK(forms.from_protojson(R"({"small":"1e+1"})") == from_hex("080a"));
  CHECK(forms.from_protojson(R"({"small":"10e-1"})") == from_hex("0801"));
  check_contains(forms.from_protojson(R"({"small":"1e+-0"})"), "is not a number");
}

}  // namespace
}  // namespace pbdump::test
