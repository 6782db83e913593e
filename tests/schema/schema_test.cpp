#include <nlohmann/json.hpp>

#include "pbdump/json.h"
#include "support/test.h"

namespace pbdump::test {
namespace {

const std::string kEverything = " --proto testdata/schemas/everything.proto -t Everything";
const std::string kLegacy = " --proto testdata/schemas/legacy.proto -t Legacy";

const std::string kEverythingText = R"(
  small: -5 large: -9007199254740993 huge: 18446744073709551615 fixed: -2 ratio: 0.1 precise: -inf flag: true
  text: "é\n\"" blob: "\377\0" color: BLUE colors: [RED, 7] loose: [1, 2]
  points { key: "a" value { x: -1 } } points { key: "b" value {} } answers { key: true value: "yes" } by_number { key: -3 value: RED }
  place { y: 2 } maybe: 0 renamed_field: "r" child { child { small: 1 } } when { seconds: 1700000000 nanos: 5000000 } span { seconds: -1 nanos: -500000000 }
  extras { [type.googleapis.com/test.Everything.Point] { x: 3 } } extras { [type.googleapis.com/google.protobuf.Duration] { seconds: 2 } }
  config { fields { key: "k" value { list_value { values { number_value: 1 } values { null_value: NULL_VALUE } } } } }
  boxed { value: 0 } mask { paths: "foo_bar" paths: "a.b" } value { string_value: "v" } nothing {})";

const std::string kEverythingJson = R"({
  "small":-5,"large":"-9007199254740993","huge":"18446744073709551615","fixed":-2,"ratio":0.1,"precise":"-Infinity","flag":true,
  "text":"é\n\"","blob":"/wA=","color":"BLUE","colors":["RED",7],"loose":[1,2],"points":{"a":{"x":-1},"b":{}},"answers":{"true":"yes"},
  "byNumber":{"-3":"RED"},"place":{"y":2},"maybe":0,"other":"r","child":{"child":{"small":1}},"when":"2023-11-14T22:13:20.005Z","span":"-1.500s",
  "extras":[{"@type":"type.googleapis.com/test.Everything.Point","x":3},{"@type":"type.googleapis.com/google.protobuf.Duration","value":"2s"}],
  "config":{"k":[1,null]},"boxed":"0","mask":"fooBar,a.b","value":"v","nothing":{}})";

std::string protoc(const std::string& verb, const std::string& type, const std::string& input) {
  const Outcome outcome = run(
      "protoc -Itestdata/schemas everything.proto legacy.proto --" + verb + "=test." + type, input);
  REQUIRE(outcome.status == 0);
  return outcome.out;
}

TEST_CASE("maps, oneofs and well-known types read as protoc reads them") {
  const std::string bytes = protoc("encode", "Everything", kEverythingText),
                    text = protoc("decode", "Everything", bytes);
  CHECK(run("pbdump --to protoc" + kEverything, bytes).out == text);
  CHECK(run("pbdump --to json" + kEverything + " | pbdump encode" + kEverything, bytes).out ==
        bytes);
  CHECK(nlohmann::json::parse(run("pbdump --to protojson" + kEverything, bytes).out) ==
        nlohmann::json::parse(kEverythingJson));
  CHECK(protoc("decode", "Everything", run("pbdump encode" + kEverything, kEverythingJson).out) ==
        text);
  const std::string tree = run("pbdump" + kEverything, bytes).out;
  for (const char* const words :
       {"color: BLUE", "map<string, Point>", "2023-11-14T22:13:20.005Z", "-1.500s", "x: 3"})
    CHECK(contains(tree, words));
}

TEST_CASE("groups and extensions go to ProtoJSON and back") {
  const std::string bytes = protoc(
      "encode", "Legacy", R"(id: 1 Entry { key: "k" } [test.note]: "n" [test.steps]: [-1, 2])");
  const std::string json = run("pbdump --to protojson" + kLegacy, bytes).out;
  CHECK(json == R"({"id":1,"entry":[{"key":"k"}],"[test.note]":"n","[test.steps]":[-1,2]})"
                "\n");
  CHECK(run("pbdump encode" + kLegacy, json).out == bytes);
  CHECK(contains(run("pbdump" + kLegacy, bytes).out, "[test.steps]: [-1, 2]"));
}

TEST_CASE("ProtoJSON's other spellings are read, and wrong ones refused") {
  const auto hex_of = [](const std::string& json) {
    const Outcome outcome = run("pbdump encode --to hex" + kEverything, json);
    return outcome.out + outcome.err;
  };
  CHECK(hex_of(R"({"small":"1e2","renamed_field":null,"color":1,"blob":"_w"})") ==
        "08644a01ff5001\n");
  CHECK(hex_of(R"({"small":"\u0031"})") == "0801\n");
  check_contains(hex_of(R"({"ratio":123456789})"),
                 "2da379eb4c\npbdump: warning: 123456789 is rounded");
  CHECK(hex_of(R"({"when":"1970-01-01T01:00:01+01:00"})") == "aa01020801\n");
  for (const auto& [json, words] : std::vector<std::pair<std::string, std::string>>{
           {R"({"smal":1})", "did you mean small"},
           {R"({"child":{"small":2147483648}})", ".child.small"},
           {R"({"color":"REED"})", "did you mean RED"},
           {R"({"name":"a","place":{}})", "oneof choice"},
           {R"({"when":"2023-02-30T00:00:00Z"})", "timestamp"},
           {R"({"flag":1})", "bool"},
           {R"({"extras":[{"@type":"x/y.Z"}]})", "not a type"},
           {R"({"small":1,"small":2})", "twice"}}) {
    check_contains(hex_of(json), words);
  }
}

TEST_CASE("what disagrees with the schema is flagged, and kept") {
  for (const auto& [hex, words] :
       std::vector<std::pair<std::string, std::string>>{{"f80701", "unknown field"},
                                                        {"0d00000000", "wrong wire type"},
                                                        {"5009", "unknown enum value"},
                                                        {"4201ff", "invalid UTF-8"},
                                                        {"088080808010", "too wide"},
                                                        {"08010802", "set twice"},
                                                        {"8201008a0100", "oneof set twice"}}) {
    const Outcome text = run("pbdump" + kEverything, from_hex(hex));
    check_contains(text.out, words);
    check_contains(text.err, words);
    CHECK(run("pbdump --to json" + kEverything + " | pbdump encode", from_hex(hex)).out ==
          from_hex(hex));
  }
  CHECK(contains(run("pbdump -x 2001" + kLegacy).out, "missing required field id"));
  CHECK(contains(run("pbdump -x f80701 --to protojson" + kEverything).err,
                 "cannot carry unknown field 127"));
}

TEST_CASE("with a schema, diff goes by what the fields mean") {
  const auto diff = [](const std::string& before, const std::string& after) {
    return run("pbdump diff <(echo " + before + ") <(echo " + after + ")" + kEverything).out;
  };
  CHECK(diff("820101618a0100", "8a010082010161") == "+ name: \"a\"\n- place: {}\n");
  check_contains(diff("08ffffffff0f", "08ffffffffffffffffff01"), "= small: encoding only");
  check_contains(diff("6a030a01616a030a0162", "6a030a01626a030a0161"),
                 "the map's entries are in another order");
}

TEST_CASE("ProtoJSON warns of values that it drops, and keeps the fields after a bad one") {
  check_contains(run("pbdump --to protojson -x 08010802" + kEverything).err, "set twice");
  CHECK(run("pbdump --to protojson -x 4201ff0801" + kEverything).out == "{\"small\":1}\n");
}

TEST_CASE("the type is found by fit, by a short name, or by a capture's method") {
  const std::string shop = "pbdump --proto testdata/schemas/shop.proto ";
  CHECK(contains(run(shop + "testdata/item.bin").err, "read as shop.v1.Item"));
  CHECK(contains(run(shop + "-x 0801").err,
                 "choose with --type: shop.v1.Query (1 of 1 field fit), shop.v1.Item"));
  CHECK(contains(run(shop + "-x 0801 -t summary").out, "id: 1"));
  CHECK(contains(run(shop + "-x 0801 -t Itme").err, "did you mean Item?"));
  const Outcome capture = run(shop +
                              "--to json testdata/captures/kinds_python.pcap | jq '[.. | objects | "
                              "select(has(\"field\")) | has(\"name\")] | all' | sort -u");
  CHECK(capture.out == "true\n");
}

TEST_CASE("a descriptor set that uses editions loads, with its features") {
  // Field 2 of A has features.message_encoding = DELIMITED, and 3 is packed by default.
  const std::string group = R"({"1":"inner","3":2,"4":1,"5":11,"6":".A","8":{"21":{"5":2}}},)";
  for (const bool delimited : {true, false}) {
    save("set", from_json(R"({"1":{"1":"a.proto","4":{"1":"A","2":[{"1":"id","3":1,"4":1,"5":5},)" +
                          (delimited ? group : "") +
                          R"({"1":"list","3":3,"4":3,"5":5}]},"12":"editions","14":1000}})")
                    .bytes);
    CHECK(run("pbdump encode --descriptor-set set --to hex", R"({"id":0,"list":[1,2]})").out ==
          "08001a020102\n");
    if (delimited)
      CHECK(run("pbdump --descriptor-set set --to protojson -x 13080714").out ==
            "{\"inner\":{\"id\":7}}\n");
  }
}

}  // namespace
}  // namespace pbdump::test
